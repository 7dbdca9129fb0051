"""Whisper and its kin: faster-whisper, whisper-timestamped, WhisperX, OpenAI's service, Hugging Face."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.hugging_face import timed_chunks
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import are_words, from_log, whole_words
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word


def recognise(outline: Outline) -> bool:
    groups = (
        ("/segments/text", "/segments/start"),
        ("/segments", "/language"),
        ("/segments", "/wordsegments"),
        ("/task", "/language", "/duration", "/text"),
        ("/chunks/timestamp", "/chunks/text"),
        ("/speakers/timestamp", "/speakers/text"),
        ("/text", "/chunks", "/speakers"),
        ("/usage/seconds", "/words/word"),
        ("/seek", "/start", "/text"),
        ("/start", "/text", "/words/probability"),
        ("/start", "/text", "/words/score"),
    )
    is_segment_list = outline.values.get("") == "[" and outline.has_all("/start", "/end", "/text")
    is_silence = outline.values.keys() == {"", "/text", "/chunks"}
    return is_segment_list or is_silence or any(outline.has_all(*group) for group in groups)


def segments(message: Field) -> Iterator[Segment]:
    loose = _words(message)  # OpenAI's service lists the words beside the segments.
    if parts := message.listed("segments"):
        starts = [part["start"].measure() or 0.0 for part in parts[1:]]
        shares: list[list[Word]] = [[] for _ in parts]
        for word in loose:
            shares[bisect_right(starts, ((word.start or 0.0) + (word.end or 0.0)) / 2)].append(word)
        for part, share in zip(parts, shares):
            yield _segment(part, _words(part) or share)
    elif chunks := timed_chunks(message):
        yield from _chunked(message.text("text"), chunks)
    elif message["text"].is_given or message["segments"].is_given:
        yield _segment(message, loose)._replace(is_uncut=not message["start"].is_given)


def _chunked(text: str, chunks: Sequence[Word]) -> Iterator[Segment]:
    """Hugging Face's chunks are either all words or all segments, and do not say which."""
    if are_words([chunk.text for chunk in chunks]):
        yield Segment([Alternative(text, _whole_words(chunks))], is_uncut=True)
    else:
        yield from (
            Segment([Alternative(chunk.text)], chunk.start, chunk.end, chunk.speaker) for chunk in chunks
        )


def _segment(segment: Field, words: Sequence[Word]) -> Segment:
    best = Alternative(segment.text("text"), words, from_log(segment["avg_logprob"]))
    times, speaker = (
        (segment["start"].measure(), segment["end"].measure()),
        segment["speaker"].optional_name(),
    )
    no_speech = segment.get("noSpeechProb", "noSpeech").probability()
    # Other recognizers borrow the format, but not these fields.
    recognizer = None if no_speech is None and best.confidence is None else "whisper"
    return Segment(
        [best], *times, speaker, no_speech=no_speech and min(no_speech, 1.0), recognizer=recognizer
    )


def _words(segment: Field) -> list[Word]:
    return _whole_words([_word(word) for word in segment.listed("words")])


def _whole_words(pieces: Sequence[Word]) -> list[Word]:
    pieces = [piece for piece in pieces if piece.text.strip() != "[*]"]  # whisper-timestamped's hesitation.
    if any(
        piece.text.startswith(" ") for piece in pieces
    ):  # Whisper splits at punctuation too: " L", "'eau".
        return whole_words(pieces)
    return [piece._replace(text=text) for piece in pieces if (text := piece.text.strip())]


def _word(word: Field) -> Word:
    confidence = word.get("probability", "confidence", "score").probability()
    times = word["start"].measure(), word["end"].measure()
    return Word(word.get("word", "text").string(), *times, confidence, word["speaker"].optional_name())
