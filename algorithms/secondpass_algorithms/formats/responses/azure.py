"""Azure Speech: real-time results, batch transcriptions v2 and v3, and fast transcriptions."""

import re
from collections.abc import Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.responses.spelling import written_forms
from secondpass_algorithms.formats.source import stem

_TICKS_A_SECOND = 1e7
_ISO_DURATION = re.compile(r"P(?:(\d{1,9})D)?T?(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?")
_ISO_SECONDS = (86400, 3600, 60, 1)
_FAILURES = ("Error", "Failure", "BadRequest", "Forbidden", "TooManyRequests")


def recognise(outline: Outline) -> bool:
    return outline.has(
        "/recognitionstatus",
        "/nbest/lexical",
        "/displaytext",
        "/recognizedphrases",
        "/combinedrecognizedphrases",
        "/combinedphrases",
        "/audiofileresults",
    )


def segments(message: Field) -> Iterator[Segment]:
    if files := message.listed("audioFileResults"):
        for file in files:
            name = stem(file.text("audioFileName")) if len(files) > 1 else None
            yield from (_phrase(each)._replace(recording=name) for each in file.listed("segmentResults"))
    elif (phrases := message.get("recognizedPhrases", "phrases")).is_given:
        yield from map(_phrase, phrases.elements()) if phrases.elements() else [Segment([])]
    elif message.get("recognitionStatus", "nBest", "displayText").is_given:
        yield _phrase(message)
    elif message["Text"].is_given:
        yield _phrase(message)._replace(is_final=False)


def _phrase(phrase: Field) -> Segment:
    if (status := phrase.get("recognitionStatus")).kind is str and status.string() in _FAILURES:
        raise InvalidInputError(f"the recognition failed: its status is {status.string()}")
    entries = phrase.listed("nBest") or [phrase]
    best, *rivals = map(_alternative, entries)
    forms = written_forms(entries[0].text("lexical"), best.text) if rivals else []
    alternatives = [best, *(rival._replace(text=_formatted(rival.text, forms)) for rival in rivals)]
    if not best.text:  # The service's choice stays first, but silence has to be the most confident to win.
        alternatives.sort(key=lambda each: -(each.confidence or 0))
    speaker = phrase.get("speaker", "speakerId").optional_name()
    channel = phrase.get("channel", "channelNumber").optional_name()
    return Segment(alternatives, *_times(phrase), None if speaker == "Unknown" else speaker, channel)


def _formatted(text: str, forms: Sequence[tuple[str, str]]) -> str:
    """Only the first entry comes formatted, and "twenty five" must not compete with "25"."""
    for spoken, written in forms:
        text = f" {text} ".replace(f" {spoken} ", f" {written} ", 1).strip()
    return text


def _alternative(entry: Field) -> Alternative:
    words = [
        Word(word.text("word", "text", "displayText"), *_times(word), word.get("confidence").probability())
        for word in entry.listed("words") or entry.listed("displayWords")
    ]
    text = entry.text("display", "displayText", "text") or entry.text("lexical")
    return Alternative(text, words, entry.get("confidence").probability())


def _times(owner: Field) -> tuple[float | None, float | None]:
    start, duration = _seconds(owner, "offset"), _seconds(owner, "duration")
    return (None, None) if start is None or duration is None else (start, round(start + duration, 7))


def _seconds(owner: Field, name: str) -> float | None:
    if (milliseconds := owner.get(f"{name}Milliseconds").finite()) is not None:
        return milliseconds / 1000
    time = owner.get(f"{name}InTicks", name)
    if time.kind is str and (parts := _ISO_DURATION.fullmatch(time.string())):
        return sum(float(part or 0) * unit for part, unit in zip(parts.groups(), _ISO_SECONDS))
    ticks = time.finite()
    return None if ticks is None else ticks / _TICKS_A_SECOND
