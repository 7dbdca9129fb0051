import re
from pathlib import Path

import secondpass_client
from secondpass_client import adapters, local
from tools.sdk_reference import page

WRITTEN = (Path(__file__).parents[2] / "docs/sdk-reference.md").read_text(encoding="utf-8")


def test_the_reference_is_not_stale():
    assert page() == WRITTEN, "run `make stubs`"


def test_the_reference_has_every_public_name():
    public = {name for module in (secondpass_client, local, adapters) for name in module.__all__}
    assert public <= set(re.findall(r"^### (\w+)$", WRITTEN, re.MULTILINE))
