"""What the steps are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from secondpass_algorithms.compiled import Longs
from secondpass_algorithms.history import History
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.options import Hint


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


@dataclass(frozen=True, eq=False)
class Turn:
    lattice: Lattice | None = None
    outputs: Mapping[str, Lattice] = field(default_factory=dict)
    """In place of `lattice`, several recognizers' outputs by name."""
    clarifications: Sequence[Clarification] = ()
    prompt: str = ""
    """What the speaker was just asked."""
    history: Longs = field(default_factory=lambda: History().words)
    hints: tuple[Hint, ...] = ()
