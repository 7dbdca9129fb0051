"""AssemblyAI: a transcript, its utterances, sentences or words alone, and streams. It counts milliseconds."""

import re
from collections.abc import Iterable, Iterator

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import are_words, gathered, spaced
from secondpass_algorithms.formats.responses.segment import (
    Alternative,
    Segment,
    SegmentOrError,
    Word,
    finals,
    latest,
)

_LISTS = ("utterances", "sentences", "paragraphs")
_STREAMED = ('"SessionBegins"', '"PartialTranscript"', '"FinalTranscript"')
_WHOLE = re.compile(r"\d+(?:\.0)?")
# Lengths that are short in milliseconds, but too long to be seconds.
_MIN_WORD_TICKS = 10
_MIN_TICKS_A_LETTER = 3
_WINDOW_TICKS = 30  # Whisper may give a whole window to one word.


def recognise(outline: Outline) -> bool:
    values = outline.values
    return (
        values.get("/acousticmodel", "").startswith('"assemblyai')
        or outline.has_all("/audiourl", "/status", "/languagecode")
        or outline.has_all("/turnorder", "/endofturn")
        or (values.get("/type") == '"Begin"' and outline.has("/expiresat"))
        or values.get("/messagetype") in _STREAMED
        or any(_counts_milliseconds(outline, f"/{name}") for name in (*_LISTS, "words"))
        or (
            (values.get("") == "[" or outline.has_all("/confidence", "/speaker"))
            and _counts_milliseconds(outline, "")
        )
    )


def _counts_milliseconds(outline: Outline, path: str) -> bool:
    """Saved alone, its lists differ from Whisper's only in their unit."""
    start, end, text = (
        outline.values.get(f"{path}/{key}", "").strip('"') for key in ("start", "end", "text")
    )
    if not (_WHOLE.fullmatch(start) and _WHOLE.fullmatch(end) and text) or text.startswith(" "):
        return False
    length = float(end) - float(start)
    if outline.has(f"{path}/confidence") and " " not in text and end.isdecimal():
        return not 0 < length < _MIN_WORD_TICKS
    return length > max(_WINDOW_TICKS, _MIN_TICKS_A_LETTER * len(text))


def segments(message: Field) -> Iterator[Segment]:
    if cause := message.text("error"):
        raise InvalidInputError(f"the recognition failed: {excerpt(cause)}")
    if message.text("status") in ("queued", "processing"):
        raise InvalidInputError("the transcript has not finished")
    if (number := message.get("turnOrder")).is_given:
        is_final = message.get("endOfTurn").flag() is not False
        # Until the turn ends, its transcript lacks the words that may still change.
        best = Alternative(message.text("transcript") if is_final else "", _words(message))
        speaker = message.get("speakerLabel").optional_name()
        yield Segment([best], speaker=None if speaker == "UNKNOWN" else speaker, number=number.index())
    elif parts := next(filter(None, map(message.listed, _LISTS)), None):
        yield from map(_segment, parts)
    elif message["start"].is_given and not message["words"].is_given and are_words([message.text("text")]):
        piece = Alternative(words=spaced([_word(message)]))
        yield Segment([piece], channel=message["channel"].optional_name(), is_fragment=True)
    elif message.get("text", "words", "status").is_given:
        yield _segment(message)._replace(is_final=message.text("messageType") != "PartialTranscript")


def reconcile(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """A streamed turn is sent again as it grows, and once more when it has been formatted."""
    return gathered(
        finals(latest(items, lambda old, new: old.number is not None and old.number == new.number))
    )


def _segment(part: Field) -> Segment:
    return Segment(
        [Alternative(part.text("text"), _words(part), part["confidence"].probability())],
        part.get("start", "audioStart").milliseconds(),
        part.get("end", "audioEnd").milliseconds(),
        part["speaker"].optional_name(),
        part["channel"].optional_name(),
        is_uncut=True,  # An utterance lasts as long as its speaker goes on.
    )


def _words(part: Field) -> list[Word]:
    return [_word(word) for word in part.listed("words")]


def _word(word: Field) -> Word:
    times = word["start"].milliseconds(), word["end"].milliseconds()
    return Word(
        word["text"].string(), *times, word["confidence"].probability(), word["speaker"].optional_name()
    )
