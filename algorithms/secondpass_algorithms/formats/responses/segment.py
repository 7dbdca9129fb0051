"""The common form into which each service's reader converts its results."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, UserError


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


def check_one_per_word(count: int, things: str, word_count: int) -> None:
    if count != word_count:
        raise InvalidInputError(f"there are {word_count} words but {count} {things}")
