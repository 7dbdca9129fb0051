"""Whisper and its kin: faster-whisper, whisper-timestamped, WhisperX, OpenAI's service, Hugging Face."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.responses.spelling import UNSPACED_SCRIPT, merged

# The whole transcript comes first, and may be longer than the head.
_CUT_TRANSCRIPT = re.compile(r'"(?: |\\u|[^\x00-\x7f]).{4000,}[^"]')


def recognise(outline: Outline) -> bool:
    if outline.values.keys() == {"", "/text"}:
        return _CUT_TRANSCRIPT.fullmatch(outline.values["/text"]) is not None
    groups = (
        ("/segments/text", "/segments/start"),
        ("/segments", "/language"),
        ("/segments", "/wordsegments"),
        ("/task", "/language", "/duration", "/text"),
        ("/chunks/timestamp", "/chunks/text"),
        ("/seek", "/start", "/text"),
        ("/start", "/text", "/words/probability"),
        ("/start", "/text", "/words/score"),
    )
    is_segment_list = outline.values.get("") == "[" and all(map(outline.has, ("/start", "/end", "/text")))
    return is_segment_list or any(all(map(outline.has, group)) for group in groups)


def segments(message: Field) -> Iterator[Segment]:
    loose = _words(message)  # OpenAI's service lists the words beside the segments.
    if parts := message.listed("segments"):
        starts = [part["start"].finite() or 0.0 for part in parts[1:]]
        shares: list[list[Word]] = [[] for _ in parts]
        for word in loose:
            shares[bisect_right(starts, ((word.start or 0.0) + (word.end or 0.0)) / 2)].append(word)
        for part, share in zip(parts, shares):
            yield _segment(part, _words(part) or share)
    elif chunks := message.listed("chunks"):
        yield from _chunked(message.text("text"), [_chunk(chunk) for chunk in chunks])
    elif message["text"].is_given or message["segments"].is_given:
        yield _segment(message, loose)._replace(is_uncut=not message["start"].is_given)


def _chunked(text: str, chunks: Sequence[Word]) -> Iterator[Segment]:
    """Hugging Face's chunks are either all words or all segments, and do not say which."""
    if all(len(chunk.text.split()) <= 1 for chunk in chunks):
        yield Segment([Alternative(text, _whole_words(chunks))], is_uncut=True)
    else:
        yield from (Segment([Alternative(chunk.text)], chunk.start, chunk.end) for chunk in chunks)


def _chunk(chunk: Field) -> Word:
    times = [time.finite() for time in chunk["timestamp"].elements()]
    if len(times) != 2:
        chunk["timestamp"].refuse("must hold a start and an end")
    return Word(chunk["text"].string(), times[0], times[1])


def _segment(segment: Field, words: Sequence[Word]) -> Segment:
    mean_log = segment["avg_logprob"].finite()
    best = Alternative(segment.text("text"), words, None if mean_log is None else math.exp(min(mean_log, 0)))
    return Segment(
        [best], segment["start"].finite(), segment["end"].finite(), segment["speaker"].optional_name()
    )


def _words(segment: Field) -> list[Word]:
    return _whole_words([_word(word) for word in segment.listed("words")])


def _whole_words(pieces: Sequence[Word]) -> list[Word]:
    marks_spaces = any(piece.text.startswith(" ") for piece in pieces)
    words: list[Word] = []
    for piece in pieces:
        text = piece.text.strip()
        # Whisper splits at punctuation too: " L", "'eau".
        if words and marks_spaces and not piece.text.startswith(" ") and not UNSPACED_SCRIPT.search(text):
            words[-1] = merged(words[-1].text + text, [words[-1], piece])
        elif text and text != "[*]":  # whisper-timestamped's mark for a hesitation.
            words.append(piece._replace(text=text))
    return words


def _word(word: Field) -> Word:
    confidence = word.get("probability", "confidence", "score").probability()
    times = word["start"].finite(), word["end"].finite()
    return Word(word.get("word", "text").string(), *times, confidence, word["speaker"].optional_name())
