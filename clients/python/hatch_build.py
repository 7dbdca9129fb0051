"""A build hook that adds the protocol's package, `secondpass`, to the SDK's wheel and sdist."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class IncludeStubs(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        is_sdist = (root / "PKG-INFO").exists()
        stubs = root / "secondpass" if is_sdist else root.parents[1] / "proto/secondpass"
        build_data["force_include"][str(stubs)] = "secondpass"
