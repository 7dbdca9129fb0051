"""A second lattice that repairs the first, and the part of the first that it is about."""

from dataclasses import dataclass
from typing import NamedTuple

from secondpass_algorithms.lattice.lattice import Lattice


class TimeStretch(NamedTuple):
    """In seconds on the original's clock."""

    start: float
    end: float


class WordStretch(NamedTuple):
    first_word: int
    last_word: int
    """Inclusive."""
    heard: str | None = None
    """The text whose words the positions count; None for the best path."""


@dataclass(frozen=True, eq=False)
class Clarification:
    """What the speaker said on being asked again."""

    lattice: Lattice
    error: TimeStretch | WordStretch | None = None
    """The part of the original that was asked about."""
