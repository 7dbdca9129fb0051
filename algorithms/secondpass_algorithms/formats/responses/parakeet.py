"""parakeet-mlx: sentences of timed tokens."""

from collections.abc import Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word


def recognise(outline: Outline) -> bool:
    return (
        outline.has_all("/sentences/tokens/text", "/sentences/tokens/start")
        or outline.has_all("/sentences/text", "/sentences/start", "/sentences/duration")
        or (outline.values.get("/text") == '""' and outline.values.keys() == {"", "/text", "/sentences"})
    )


def segments(message: Field) -> Iterator[Segment]:
    sentences = message.listed("sentences")
    for sentence in sentences:
        best = alternative_of([_piece(token) for token in sentence.listed("tokens")], sentence.text("text"))
        yield Segment([best._replace(confidence=sentence["confidence"].probability())], *_times(sentence))
    if not sentences and message["text"].is_given:
        yield Segment([Alternative(message["text"].string())])


def _piece(token: Field) -> Word:
    return Word(token["text"].string(), *_times(token), token["confidence"].probability())


def _times(owner: Field) -> tuple[float | None, float | None]:
    start, end, length = (owner[key].measure() for key in ("start", "end", "duration"))
    return start, round(
        start + length, 3
    ) if end is None and start is not None and length is not None else end
