"""Reads the English wording that is kept as data, in the folder `english`."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any


@cache
def wording(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "english" / f"{name}.toml").read_text(encoding="utf-8"))


def phrases(patterns: Iterable[str]) -> list[str]:
    """All that the patterns stand for: "i + said|meant" is "i said" and "i meant". A choice may be empty."""
    parts = ([part.split("|") for part in pattern.split(" + ")] for pattern in patterns)
    return [" ".join(filter(None, choice)) for each in parts for choice in product(*each)]
