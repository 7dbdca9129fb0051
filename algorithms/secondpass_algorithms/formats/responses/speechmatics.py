"""Speechmatics: batch transcripts (`json-v2`) and the messages of a real-time session."""

from collections.abc import Iterable, Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import alternative_of, gap, gathered
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, SegmentOrError, Word, finals

_STREAMED = ('"RecognitionStarted"', '"AddTranscript"', '"AddPartialTranscript"')
_UNKNOWN_SPEAKER = "UU"


def recognise(outline: Outline) -> bool:
    return (
        outline.has("/results/alternatives/content", "/metadata/transcriptionconfig", "/job/dataname")
        or outline.values.get("/message") in _STREAMED
    )


def segments(message: Field) -> Iterator[Segment]:
    kind = message.text("message")
    if kind == "Error":
        raise InvalidInputError(f"the recognition failed: {excerpt(message.text('reason', 'type'))}")
    if not message["results"].is_given and message["job"].is_given:
        raise InvalidInputError("this describes a job; give its transcript")
    if not message["results"].is_given or "Translation" in kind:
        return
    channels: dict[str | None, list[Field]] = {}
    for result in message["results"].elements():
        channel = result["channel"].optional_name() or message["channel"].optional_name()
        channels.setdefault(channel, []).append(result)
    # An empty delimiter proves nothing: English transcripts have been seen with one.
    delimiter = message["metadata"].get("languagePackInfo").text("wordDelimiter")
    for channel, results in (channels or {message["channel"].optional_name(): []}).items():
        pieces = list(_pieces(results, delimiter))
        if kind:  # A message has a word or two, and their full stop may come in the next.
            is_final = kind != "AddPartialTranscript"
            yield Segment([Alternative(words=pieces)], channel=channel, is_final=is_final, is_fragment=True)
        else:
            yield Segment([alternative_of(pieces)], channel=channel, is_uncut=True)


def reconcile(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    return gathered(finals(items))


def _pieces(results: Sequence[Field], delimiter: str) -> Iterator[Word]:
    before, holds_next = "", False
    for result in results:
        if not (choices := result.listed("alternatives")):
            continue
        best, *others = choices
        text, speaker = best["content"].string(), best["speaker"].optional_name()
        side = result.text("attachesTo") or ("previous" if result.text("type") == "punctuation" else "none")
        space = "" if holds_next or side in ("previous", "both") else delimiter or gap(before, text)
        yield Word(
            space + text,
            result.get("startTime").measure(),
            result.get("endTime").measure(),
            best["confidence"].probability(),
            None if speaker == _UNKNOWN_SPEAKER else speaker,
            [(each["content"].string(), each["confidence"].probability() or 0.0) for each in others],
        )
        before, holds_next = text, side in ("next", "both")
