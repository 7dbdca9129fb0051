"""whisper.cpp: the files of `--output-json` and `--output-json-full`."""

import re
from collections.abc import Iterator, Sequence

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of, are_words, decoded, whole_words
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word

_SPECIAL = re.compile(rb"\[_[A-Z]+_\w*\]|<\|\w+\|>| ?\[(?:SPEAKER_TURN|BLANK_AUDIO)\]")
_C_NAN = re.compile(rb'(?<="p": )-?(?:nan(?:\(ind\))?|inf)')
_CLOCK = re.compile(r"(\d{1,4}):(\d\d):(\d\d)[,.](\d{3})")
_STRAY_SECONDS = 1.0  # Set by hand: a token further than this outside its segment is on another clock.


def recognise(outline: Outline) -> bool:
    return outline.has("/transcription/offsets/from", "/transcription/timestamps/from") or outline.has_all(
        "/systeminfo", "/transcription"
    )


def mend(lines: bytes) -> bytes:
    """Makes JSON of what it writes: tokens that hold part of a character, and C's names for NaN."""
    return _C_NAN.sub(b"NaN", lines).decode(errors="surrogateescape").encode(errors="backslashreplace")


def segments(message: Field) -> Iterator[Segment]:
    if not message["transcription"].is_given:
        return
    parts = message["transcription"].elements()
    # A character may be split between segments too.
    spans = decoded((_bytes(part), _span(part)) for part in parts)
    is_one_each = len(spans) == len(parts)
    if len(parts) != 1 and are_words([span.text for span in spans]):  # As `--max-len 1` writes.
        yield from _from_words(spans, parts if is_one_each else ())
        return
    for index, span in enumerate(spans):
        words = _words(parts[index], span) if is_one_each else []
        yield Segment(
            [Alternative(span.text, words)], span.start, span.end, span.speaker, recognizer="whisper"
        )


def _from_words(spans: Sequence[Word], parts: Sequence[Field]) -> Iterator[Segment]:
    pieces, first = list(spans), 0
    for index, part in enumerate(parts):
        ratings = [word.confidence for word in _words(part, spans[index]) if word.confidence is not None]
        pieces[index] = spans[index]._replace(confidence=min(ratings, default=None))
        if part["speaker_turn_next"].flag():
            yield Segment([alternative_of(pieces[first : index + 1])], is_uncut=True)
            first = index + 1
    yield Segment([alternative_of(pieces[first:])], is_uncut=True)


def _words(part: Field, span: Word) -> list[Word]:
    tokens = [
        (data, Word("", *_times(token), token["p"].probability()))
        for token in part.listed("tokens")
        if (data := _bytes(token))
    ]
    words = whole_words(decoded(tokens))
    if "".join(word.text for word in words) != "".join(span.text.split()):
        return []  # Another program has saved the file and spoiled the split characters.
    if all(_lies_in(word, span) for word in words):
        return words
    # With `--vad`, the tokens' clock may skip the silence that the segments' clock counts.
    return [word._replace(start=None, end=None) for word in words]


def _lies_in(word: Word, span: Word) -> bool:
    if word.start is None or word.end is None:
        return False
    if span.start is None or span.end is None:
        return True
    return span.start - _STRAY_SECONDS <= word.start <= word.end <= span.end + _STRAY_SECONDS


def _span(part: Field) -> Word:
    speaker = part["speaker"].optional_name()
    return Word("", *_times(part), speaker=None if speaker == "?" else speaker)


def _bytes(owner: Field) -> bytes:
    text = owner["text"]
    try:
        data = text.value.encode(errors="surrogateescape")
    except (AttributeError, UnicodeEncodeError):
        data = text.string().encode()
    return _SPECIAL.sub(b"", data)


def _times(owner: Field) -> tuple[float | None, float | None]:
    if (offsets := owner["offsets"]).is_given:
        return offsets["from"].milliseconds(), offsets["to"].milliseconds()
    return _clock(owner["timestamps"].get("from")), _clock(owner["timestamps"].get("to"))


def _clock(time: Field) -> float | None:
    if not time.is_given:
        return None
    if not (match := _CLOCK.fullmatch(time.string())):
        time.refuse("must be a time such as 00:01:02,500")
    hours, minutes, seconds, thousandths = map(int, match.groups())
    return hours * 3600 + minutes * 60 + seconds + thousandths / 1000
