"""What readers give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from secondpass_algorithms.lattice import Lattice, oracle_path
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.text.expectation import Expectation
from secondpass_algorithms.text.hints import Hint

Warn = Callable[[str], None]


@dataclass(frozen=True)
class ReadOptions:
    """What a file's content cannot settle."""

    format: str | None = None
    """The format's name; None to recognise it from the content."""
    acoustic_scale: float | None = None
    """The weight of acoustic scores beside a language-model weight of 1; None for the file's own."""
    symbols: Mapping[int, str] | None = None
    """The word of each integer label. Empty keeps the numbers; None means that nobody said."""
    frame_shift: float | None = None
    """Seconds to a frame; None for the format's default."""
    warn: Warn | None = None
    """Told when a file is read in one way but may have been meant in another. Picklable."""


@dataclass(frozen=True)
class Truth:
    """What was really said."""

    reference: str | None = None
    tags: tuple[str, ...] | None = None
    """Valid BIO, one for each of the reference's `normalized_words`."""
    intent: str | None = None
    compressions: tuple[str, ...] = ()
    """Shorter versions of `reference`."""
    variants: Lattice | None = None
    """Where several transcripts are right, all of them."""
    value: str | None = None
    """The one that was asked for."""
    slots: tuple[tuple[str, str], ...] | None = None
    """Each slot's type and value, which need no transcript."""
    fluent: str | None = None
    """`reference` with its disfluencies cut."""

    def closest_to(self, heard: Sequence[str]) -> str:
        """The reference to hold these normalized words against."""
        if self.variants is None:
            return self.reference or ""
        return " ".join(self.variants.spell(oracle_path(self.variants, heard).path))


@dataclass(frozen=True)
class Utterance:
    id: str
    lattice: Lattice | None
    """None for a row that has a reference alone."""
    conversation: str | None = None
    speaker: str | None = None
    channel: str | None = None
    outputs: Mapping[str, Lattice] = field(default_factory=dict)
    """In place of `lattice`, several recognizers' outputs by name."""
    clarifications: Sequence[Clarification] = ()
    prompt: str = ""
    hints: Sequence[Hint] = ()
    expect: Expectation | None = None


@dataclass(frozen=True)
class Entry:
    """An utterance that has been found but not yet parsed, so that another process can do that."""

    id: str
    load: Callable[[], Utterance]
    """Picklable. Raises a `UserError` that names the file, the line and the cause."""
    conversation: str | None = None
    truth: Callable[[], Truth] = Truth
    """Read apart from the utterance, so that decoding cannot depend on it."""
    recognizer: str | None = None
    """The kind of recognizer, as its profile is named, where the file plainly shows it."""
