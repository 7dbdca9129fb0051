"""The `chunks` of Hugging Face's pipeline, and the speakers that insanely-fast-whisper adds to them."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.segment import Word, usual_seconds

_WINDOW_SECONDS = 31.0  # Whisper's window, and a little for rounding.
_MIN_RESET_SECONDS = 1.0  # Set by hand: neighbouring words overlap by less.


def timed_chunks(message: Field) -> list[Word]:
    """Words or segments, on one clock."""
    labelled = [_chunk(chunk) for chunk in message.listed("speakers") if chunk.kind is dict]
    speakers = {chunk[:2]: chunk.speaker for chunk in labelled}
    chunks = [_chunk(chunk) for chunk in message.listed("chunks")] or labelled
    named = [chunk._replace(speaker=chunk.speaker or speakers.get(chunk[:2])) for chunk in chunks]
    is_timed = any(chunk.start is not None or chunk.end is not None for chunk in chunks)
    return list(_on_one_clock(named)) if is_timed else named


def _on_one_clock(chunks: Sequence[Word]) -> Iterator[Word]:
    """Some versions count from 0 again in each window, which begins where the last one's speech ended."""
    origin, last, was_open = 0.0, 0.0, False
    for chunk, following in zip(chunks, [*chunks[1:], Word("")]):
        start = last if chunk.start is None else chunk.start
        if _is_reset(min(last, _WINDOW_SECONDS) if was_open else last, start):
            origin += last
        end, begins = chunk.end, origin + start
        if end is None:  # The audio or the window stopped in the middle of it.
            end = start + usual_seconds(chunk.text)
            if following.start is not None and following.start >= start:
                end = min(end, following.start)
        elif _is_reset(start, end):
            origin += start
        yield chunk._replace(start=round(begins, 3), end=round(max(begins, origin + end), 3))
        last, was_open = end, chunk.end is None and start < _WINDOW_SECONDS


def _is_reset(before: float, after: float) -> bool:
    """Where windows overlap, the clock steps back too, but not most of the way to 0."""
    return after + _MIN_RESET_SECONDS <= before <= _WINDOW_SECONDS and after < before / 2


def _chunk(chunk: Field) -> Word:
    times = [time.measure() for time in chunk.listed("timestamp")] or [None, None]
    if len(times) != 2:
        chunk["timestamp"].refuse("must hold a start and an end")
    return Word(chunk["text"].string(), times[0], times[1], speaker=chunk["speaker"].optional_name())
