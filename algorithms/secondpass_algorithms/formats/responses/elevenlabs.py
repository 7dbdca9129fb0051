"""ElevenLabs Scribe: transcripts of one or several channels, webhooks' messages and streams."""

from collections.abc import Iterable, Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.pieces import (
    alternative_of,
    from_log,
    gathered,
    spaced,
    without_sounds,
)
from secondpass_algorithms.formats.responses.segment import (
    Alternative,
    Segment,
    SegmentOrError,
    Word,
    finals,
    latest,
)

_KINDS = ('"word"', '"spacing"', '"audio_event"')
_STREAMED = ('"session_started"', '"partial_transcript"', '"committed_transcript')


def recognise(outline: Outline) -> bool:
    values = outline.values
    return (
        any(
            values.get(f"{path}/type") in _KINDS and outline.has(f"{path}/text")
            for path in ("/words", "/transcripts/words", "/data/transcription/words")
        )
        or (values.get("") == "[" and values.get("/type") in _KINDS and outline.has_all("/text", "/start"))
        or (
            outline.has_all("/languagecode", "/languageprobability", "/text") and not outline.has("/segments")
        )
        or values.get("/messagetype", "").startswith(_STREAMED)
    )


def segments(message: Field) -> Iterator[Segment]:
    result = message.unwrapped("data", "transcription")
    if channels := result.listed("transcripts"):
        for place, each in enumerate(channels):
            channel = each.get("channelIndex").optional_name() or str(place)
            yield Segment([_alternative(each)], channel=channel, is_uncut=True)
    elif result["start"].is_given:  # The words were saved alone.
        yield Segment([Alternative(words=without_sounds([_piece(result)]))], is_fragment=True)
    elif result.get("text", "words").is_given:
        is_final = result.text("messageType") != "partial_transcript"
        yield Segment([_alternative(result)], is_final=is_final, is_uncut=True)


def reconcile(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    return gathered(latest(finals(items), _adds_times))


def _adds_times(old: Segment, new: Segment) -> bool:
    """A stream sends a text, and then the same with its words."""
    before, after = old.alternatives[0], new.alternatives[0]
    return not before.words and bool(after.words) and before.text.strip() == after.text.strip()


def _alternative(result: Field) -> Alternative:
    text, listed = result.text("text"), [_piece(entry) for entry in result.listed("words")]
    pieces = without_sounds(listed)
    if not any(piece.text.isspace() for piece in listed if piece) and (not text or " " in text):
        pieces = spaced(pieces)
    return alternative_of(pieces, "" if None in listed else text)


def _piece(entry: Field) -> Word | None:
    if entry.text("type") == "audio_event":
        return None
    times = entry["start"].measure(), entry["end"].measure()
    return Word(
        entry["text"].string(), *times, from_log(entry["logprob"]), entry.get("speakerId").optional_name()
    )
