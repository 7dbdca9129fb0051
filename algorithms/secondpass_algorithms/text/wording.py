"""Reads the English wording that is kept as data, in the folder `english`."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def wording(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "english" / f"{name}.toml").read_text(encoding="utf-8"))
