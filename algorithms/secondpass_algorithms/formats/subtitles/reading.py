"""Reads cues as turns, with each word once, however often it was shown."""

from collections.abc import Iterable, Iterator

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats.responses.reading import segment_entries
from secondpass_algorithms.formats.responses.segment import SegmentOrError
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.subtitles.cues import Cue, cues
from secondpass_algorithms.formats.subtitles.markup import INLINE_TIME, plain, segments
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

_HOLD_SECONDS = 0.02  # YouTube holds a finished line for 10 ms, in which nothing can be said.

_Cues = Iterable[Cue | UserError]


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    return segment_entries(_segments(_unrolled(_without_repeats(cues(source)))), source.name)


def _segments(found: _Cues) -> Iterator[SegmentOrError]:
    for cue in found:
        yield from [cue] if isinstance(cue, UserError) else segments(cue)


def _without_repeats(found: _Cues) -> _Cues:
    """Joins a cue's copies: exact ones, and those in which Whisper underlines one word after another."""
    held, is_underlined = None, False
    for cue in found:
        underlines = isinstance(cue, Cue) and any("<u>" in line for line in cue.lines)
        if held and isinstance(cue, Cue) and list(map(plain, held.lines)) == list(map(plain, cue.lines)):
            goes_on = (is_underlined or underlines) and abs(cue.start - held.end) <= _HOLD_SECONDS
            begins_again = is_underlined and cue.lines[0].startswith("<u>") if underlines else False
            if (goes_on and not begins_again) or (cue.start, cue.end) == (held.start, held.end):
                held, is_underlined = held._replace(end=cue.end), is_underlined or underlines
                continue
        if held:
            yield held
        held, is_underlined = cue if isinstance(cue, Cue) else None, underlines
        if held is None:
            yield cue
    if held:
        yield held


def _unrolled(found: _Cues) -> _Cues:
    """In rolling captions, a cue begins with the last line of the one before."""
    last_line, is_rolling = None, False
    for cue in found:
        if isinstance(cue, Cue) and cue.lines:
            first, *rest = cue.lines
            is_carried = plain(first) == last_line and not INLINE_TIME.search(first)
            last_line = plain(cue.lines[-1])
            if is_carried:
                is_rolling |= cue.end - cue.start <= _HOLD_SECONDS or any(map(INLINE_TIME.search, rest))
            yield cue._replace(lines=rest) if is_carried and is_rolling else cue
        else:
            last_line = None
            yield cue
