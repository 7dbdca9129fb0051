"""Refuses arguments of the wrong type by name. Protobuf's own errors name neither field nor type."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from types import UnionType
from typing import NamedTuple, SupportsFloat


@dataclass(frozen=True)
class Hint:
    """A phrase to expect, for when it needs a boost or a pronunciation. Otherwise a str will do."""

    phrase: str
    boost: float | None = None
    """How strongly to favour it, as a natural log. None means the default."""
    sounds_like: Sequence[str] = ()
    """Other spellings of how it is said, as "shiv on" for "Siobhan"."""


Hints = Iterable[str | Hint] | Mapping[str, float | None]
"""Phrases to expect, or a map from each to its boost: a natural log, or None for the default."""


class Kind(NamedTuple):
    types: type | UnionType
    name: str


TEXT = Kind(str, "a str")
BYTES = Kind(bytes, "bytes")
FLAG = Kind(bool, "True or False")
COUNT = Kind(int | Integral, "an int")  # The abstract types let numpy's numbers in.
NUMBER = Kind(float | SupportsFloat, "a number")
MAP = Kind(Mapping, "a dict")


def require(kind: Kind, what: str, value: object) -> None:
    if not isinstance(value, kind.types):
        raise TypeError(f"{what} must be {kind.name}, not {type(value).__name__}")


def check_optional(kinds: Mapping[str, Kind], values: Mapping[str, object]) -> None:
    """Check each value that is named in `kinds` and is not None."""
    for name, value in values.items():
        if value is not None and name in kinds:
            require(kinds[name], f"`{name}`", value)


def require_list(what: str, items: object) -> None:
    """Any iterable will do, but for those that would be read letter by letter or key by key."""
    if isinstance(items, str):
        raise TypeError(f"{what} must be a list, not one string, which would be read letter by letter")
    if isinstance(items, bytes | os.PathLike | Mapping) or not isinstance(items, Iterable):
        raise TypeError(f"{what} must be a list, not one {type(items).__name__}")
