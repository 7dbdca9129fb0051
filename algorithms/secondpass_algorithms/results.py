"""What decoding gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

from secondpass_algorithms.lattice import Slot, TimedWord


class Doubt(NamedTuple):
    """A run of doubtful words, from `first_word` to `last_word` inclusive."""

    first_word: int
    last_word: int


class Alternative(NamedTuple):
    text: str
    probability: float | None


@dataclass
class Result:
    words: list[TimedWord]
    confidence: float | None = None
    calibrated: bool = False
    doubts: list[Doubt] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    network: list[Slot] | None = None
    origins: list[int] | None = None
    """For each word, as `Lattice.origin`."""
