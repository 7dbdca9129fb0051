"""Rev AI: the transcript of an asynchronous job, and the hypotheses of a stream."""

from collections.abc import Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of, gap, without_sounds
from secondpass_algorithms.formats.responses.segment import Segment, Word


def recognise(outline: Outline) -> bool:
    return outline.has("/monologues") or outline.has_all("/elements/type", "/elements/value")


def segments(message: Field) -> Iterator[Segment]:
    if message["monologues"].is_given:
        yield from [_segment(each) for each in message["monologues"].elements()] or [Segment([])]
    elif message["elements"].is_given:
        yield _segment(message)._replace(is_final=message.text("type") != "partial")


def _segment(part: Field) -> Segment:
    best = alternative_of(without_sounds(_pieces(part)))
    speaker = part.get("speaker", "speakerId").optional_name()
    return Segment([best], part["ts"].measure(), part.get("endTs").measure(), speaker, is_uncut=True)


def _pieces(part: Field) -> Iterator[Word | None]:
    elements = part.listed("elements")
    lists_spaces = any(element.text("value").isspace() for element in elements)  # Partial results do not.
    before = ""
    for element in elements:
        kind, text = element.text("type"), element.text("value")
        if kind == "unknown":  # Such as <inaudible>.
            yield None
        elif kind == "punct":
            yield Word(text)
        else:
            space = "" if lists_spaces or before.endswith(" ") else gap(before, text)
            times = element["ts"].measure(), element.get("endTs").measure()
            yield Word(space + text, *times, element["confidence"].probability())
        before = text
