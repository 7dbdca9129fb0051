"""The common form into which each service's reader converts its results."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, UserError

_BYTES_A_SECOND = 14  # Of UTF-8: about 150 English words a minute, or 280 Chinese characters.


class Word(NamedTuple):
    text: str
    start: float | None = None
    end: float | None = None
    confidence: float | None = None
    speaker: str | None = None
    rivals: Sequence[tuple[str, float]] = ()
    """The other words of its bin, where the result is a confusion network."""


class Alternative(NamedTuple):
    text: str = ""
    """The transcript, where it may be spelled better than `words` or stand in for them."""
    words: Sequence[Word] = ()
    confidence: float | None = None
    """From 0 to 1."""
    score: float | None = None
    """A natural log. Only its difference from the other alternatives' scores matters."""


class Segment(NamedTuple):
    alternatives: Sequence[Alternative]
    """The recognizer's own choice comes first."""
    start: float | None = None
    end: float | None = None
    speaker: str | None = None
    channel: str | None = None
    is_final: bool | None = True
    """None where only the rest of the file can tell."""
    is_uncut: bool = False
    """Whether this is a whole recording, which the recognizer did not divide."""
    recording: str | None = None
    """The audio's name, in a job that had several."""
    is_fragment: bool = False
    """Whether its words are pieces, which `gathered` joins to those of its neighbours."""
    number: int | None = None
    """The recognizer's own, where it sends a segment several times."""
    no_speech: float | None = None
    """The recognizer's probability that nobody spoke."""
    recognizer: str | None = None
    """As `Entry.recognizer`."""
    line: int = 0
    message: int = 0

    @property
    def is_silent(self) -> bool:
        return not any(each.words or each.text.strip() for each in self.alternatives)

    def with_best(self, best: Alternative) -> "Segment":
        return self._replace(alternatives=[best, *self.alternatives[1:]])


SegmentOrError = Segment | UserError
"""An error stays in its place among the segments, and becomes a failed entry there."""


def finals(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """Drops partial results. If a channel ends without a final result, its last partial one is kept."""
    partials: dict[str | None, list[Segment]] = {}
    for item in items:
        if isinstance(item, UserError):
            yield item
        elif item.is_final:
            partials.pop(item.channel, None)
            yield item
        elif (held := partials.get(item.channel)) and held[0].message == item.message:
            held.append(item)
        else:
            partials[item.channel] = [item]
    for held in partials.values():
        yield from held


def latest(
    items: Iterable[SegmentOrError], revises: Callable[[Segment, Segment], bool]
) -> Iterator[SegmentOrError]:
    """Drops each segment `old` that is followed by a `new` for which `revises(old, new)`."""
    held: list[SegmentOrError] = []
    for item in items:
        if isinstance(item, Segment):
            is_revised = held and isinstance(held[0], Segment) and revises(held[0], item)
            yield from held[1:] if is_revised else held
            held = []
        held.append(item)
    yield from held


def usual_seconds(text: str) -> float:
    """Roughly how long this takes to say."""
    return len(text.strip().encode()) / _BYTES_A_SECOND


def check_one_per_word(count: int, things: str, word_count: int) -> None:
    if count != word_count:
        raise InvalidInputError(f"there are {word_count} words but {count} {things}")
