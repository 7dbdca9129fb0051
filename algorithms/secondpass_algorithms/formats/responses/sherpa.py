"""sherpa-onnx: the results of its offline and streaming recognizers, which list tokens, not words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of, decoded, from_log
from secondpass_algorithms.formats.responses.segment import Segment, SegmentOrError, Word, latest

_BYTE = re.compile(r"<0x([0-9A-Fa-f]{2})>")
_SPECIAL = re.compile(r"<\|\w+\|>|@@$")
_MAX_TOKEN_SECONDS = 0.4  # Set by hand, as a long syllable. Most models say only when a token begins.


def recognise(outline: Outline) -> bool:
    if outline.values.get("/timestamps", "").startswith(("[", '"[')):
        return outline.has("/tokens", "/emotion")
    return outline.has("/tokens") and outline.has("/emotion", "/ysprobs", "/yslogprobs")


def segments(message: Field) -> Iterator[Segment]:
    if not message.get("text", "tokens").is_given:
        return
    text, tokens = message.text("text"), [token.string() for token in message.listed("tokens")]
    logs = message.listed("ysProbs", "ysLogProbs")
    ratings = list(map(from_log, logs)) if len(logs) == len(tokens) else [None] * len(tokens)
    evidence = [Word("", *times, rating) for times, rating in zip(_times(message, len(tokens)), ratings)]
    number = message["segment"]
    yield Segment(
        [alternative_of(decoded(zip(_spellings(tokens, text), evidence)), text)],
        is_final=message.get("isFinal").flag() is not False,
        is_uncut=True,
        number=number.index() if number.is_given else None,
    )


def reconcile(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """Run on files, the streaming recognizer calls no result final and numbers them all 0."""
    found = list(items)
    is_stream = any(isinstance(item, Segment) and item.is_final for item in found)

    def revises(old: Segment, new: Segment) -> bool:
        before, after = old.alternatives[0].text.strip(), new.alternatives[0].text.strip()
        goes_on = is_stream or after.startswith(before[: (len(before) + 1) // 2])
        return not old.is_final and old.number == new.number and goes_on

    return latest(found, revises)


def _spellings(tokens: Sequence[str], text: str) -> Iterator[bytes]:
    """Most models mark where a word begins. Paraformer marks where one goes on, with @@."""
    marks_starts = " " not in text.strip() or any(" " in token or "▁" in token for token in tokens)
    for before, token in zip(["", *tokens], tokens):
        if byte := _BYTE.fullmatch(token):
            yield bytes.fromhex(byte[1])
        else:
            space = "" if marks_starts or before.endswith("@@") else " "
            yield (space + _SPECIAL.sub("", token).replace("▁", " ")).encode()


def _times(message: Field, count: int) -> Sequence[tuple[float | None, float | None]]:
    stamps = message["timestamps"]
    if stamps.kind is str:  # Early versions print the list into a string.
        stamps = Field(Field.parse(stamps.string()).value, message, "timestamps")
    origin = message.get("startTime").finite() or 0.0
    given = [stamp.measure() for stamp in stamps.elements()] if stamps.is_given else []
    starts = [origin + time for time in given if time is not None]
    if not starts or len(starts) != count:
        return [(None, None)] * count
    lengths = [length.measure() or 0.0 for length in message.listed("durations")]
    if len(lengths) != count:
        steps = [max(after - start, 0.0) for start, after in pairwise(starts)]
        lengths = [min(step, _MAX_TOKEN_SECONDS) for step in (*steps, _MAX_TOKEN_SECONDS)]
    return [(round(start, 3), round(start + length, 3)) for start, length in zip(starts, lengths)]
