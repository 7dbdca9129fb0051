"""What decoding gives."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.base.spacing import joined
from secondpass_algorithms.lattice import ConfusionNetwork, NetworkSlot, TimedWord


class Reason(StrEnum):
    """Why words are doubted. The protocol's `DoubtReason` has the same names."""

    LOOP = auto()
    NO_SPEECH = auto()
    UNCLEAR_ANSWER = auto()


class Doubt(NamedTuple):
    """A run of doubtful words, from `first_word` to `last_word` inclusive."""

    first_word: int
    last_word: int
    reason: Reason | None = None
    """None where the confidences are merely low."""


class RepairKind(StrEnum):
    """What an answer did. The protocol's `RepairKind` has the same names."""

    NONE = auto()
    UNCLEAR = auto()
    REPLACEMENT = auto()
    CONTRAST = auto()
    SPELLING = auto()
    SPELLING_EDIT = auto()
    NUMBER_EDIT = auto()
    CHANGE = auto()
    ADDITION = auto()
    REPETITION = auto()


class Change(NamedTuple):
    """The result's `words[first_word : first_word + word_count]` stand where `heard` stood."""

    first_word: int
    word_count: int
    heard: str


class Repair(NamedTuple):
    kind: RepairKind
    confidence: float
    disputed: range = range(0)
    """The words that an unclear answer may have been about."""
    changes: tuple[Change, ...] = ()


class Alternative(NamedTuple):
    text: str
    probability: float | None


class SlotValue(NamedTuple):
    type: str
    first_word: int
    last_word: int
    confidence: float
    canonical: str | None = None


class Intent(NamedTuple):
    name: str
    confidence: float


class Meaning(NamedTuple):
    tags: list[str]
    """For each word, in BIO."""
    slots: list[SlotValue]
    intent: Intent | None


class Value(NamedTuple):
    text: str
    confidence: float
    alternatives: Sequence[tuple[str, float]] = ()
    """Other texts with their confidences, best first."""
    calibrated: bool = False


class Compression(NamedTuple):
    kept: list[bool]
    """For each word."""
    is_optimal: bool
    disfluent: Collection[int] = ()
    """The words that were cut as fillers, repetitions or retractions."""


@dataclass
class Result:
    words: list[TimedWord]
    arcs: Ints
    """For each word, its arc in the final lattice."""
    network: ConfusionNetwork
    """The words among their rivals."""
    confidence: float | None = None
    calibrated: bool = False
    doubts: list[Doubt] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    network_slots: list[NetworkSlot] | None = None
    """`network` in words, if the request asks for it."""
    origins: list[int] | None = None
    """For each word, as `Lattice.origin`."""
    heard: dict[int, str] = field(default_factory=dict)
    """For each word that a step changed, the recognizer's words in its place."""
    value: Value | None = None
    repair: Repair | None = None
    meaning: Meaning | None = None
    compression: Compression | None = None
    spaces: list[str] | None = None
    """What stands before each word; None for single spaces throughout."""
    compressed: str | None = None
    """The words that `compression` keeps, as a sentence."""
    mended: dict[int, str] = field(default_factory=dict)
    """For each kept word that `compressed` spells otherwise, that spelling."""

    reads_text: bool = False
    is_out_of_time: bool = False
    """Both as in `Draft`."""

    def text(self, first: int = 0, stop: int | None = None) -> str:
        words = [word.word for word in self.words[first:stop]]
        return " ".join(words) if self.spaces is None else joined(words, self.spaces[first:stop])
