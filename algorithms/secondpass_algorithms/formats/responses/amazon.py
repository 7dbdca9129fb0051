"""Amazon Transcribe: batch jobs and streamed events."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.responses.values import (
    check_count,
    flag,
    listed,
    member,
    number,
    probability,
    text_of,
    unwrapped,
)


def recognise(outline: Outline) -> bool:
    return outline.has("/results/transcripts", "/results/items/alternatives", "/transcriptionjob") or (
        outline.has("/transcript/results", "/transcriptevent/transcript") or outline.has_ending("/ispartial")
    )


def segments(message: Field) -> Iterator[Segment]:
    if member(message, "transcriptionJob").is_given:
        raise InvalidInputError("this describes a job; give the file at its TranscriptFileUri")
    event = unwrapped(message, "transcriptEvent", "transcript")
    results = member(event, "results")
    if results.is_list:
        yield from map(_streamed, results.elements())
    elif results.is_given:
        yield from _batch(results)
    elif member(event, "isPartial").is_given:
        yield _streamed(event)


def _streamed(result: Field) -> Segment:
    return _segment(result, {})._replace(is_final=not flag(member(result, "isPartial")))


def _batch(results: Field) -> Iterator[Segment]:
    speakers = {
        number(item["start_time"]): item["speaker_label"].optional_name()
        for turn in listed(results["speaker_labels"], "segments")
        for item in listed(turn, "items")
    }
    channels = listed(results["channel_labels"], "channels")
    items = listed(results, "items")
    if ranked := listed(results, "segments"):
        by_time = {
            (word.start, word.end): channel["channel_label"].optional_name()
            for channel in channels
            for word in _words(listed(channel, "items"), {})
        }
        speakers |= {word.start: word.speaker for word in _words(items, {}) if word.speaker}
        for segment in (_segment(each, speakers) for each in ranked):
            words = segment.alternatives[0].words if segment.alternatives else ()
            found = by_time.get((words[0].start, words[0].end)) if words else None
            yield segment._replace(channel=segment.channel or found)
    elif items and (parts := listed(results, "audioSegments")):
        by_id = {item["id"].optional_name() or str(index): item for index, item in enumerate(items)}
        for part in parts:
            ids = [str(each.index()) for each in listed(part, "items")]
            check_count(sum(each in by_id for each in ids), "of them in `items`", len(ids))
            best = Alternative(text_of(part, "transcript"), _words([by_id[each] for each in ids], speakers))
            yield _segment(part, speakers).with_best(best)
    elif channels:
        for channel in channels:
            best = Alternative(words=_words(listed(channel, "items"), speakers))
            yield Segment([best], channel=channel["channel_label"].optional_name(), is_uncut=True)
    else:
        text = (
            "" if items else " ".join(text_of(each, "transcript") for each in listed(results, "transcripts"))
        )
        yield Segment([Alternative(text, _words(items, speakers))], is_uncut=True)


def _segment(segment: Field, speakers: dict[float | None, str | None]) -> Segment:
    alternatives = []
    for each in listed(segment, "alternatives"):
        words = _words(listed(each, "items"), speakers)
        alternatives.append(Alternative("" if words else text_of(each, "transcript"), words))
    channel = member(segment, "channelId", "channelLabel").optional_name()
    return Segment(alternatives, *_times(segment), segment["speaker_label"].optional_name(), channel)


def _words(items: Sequence[Field], speakers: dict[float | None, str | None]) -> list[Word]:
    """Punctuation is an item of its own, with a confidence of 0. It joins the word before it."""
    words: list[Word] = []
    opening = ""
    for item in items:
        choice = next(iter(listed(item, "alternatives")), item)
        text = member(choice, "content").string()
        if text_of(item, "type", "itemType") != "punctuation":
            start, end = _times(item)
            speaker = member(item, "speakerLabel", "speaker").optional_name() or speakers.get(start)
            words.append(Word(opening + text, start, end, probability(member(choice, "confidence")), speaker))
            opening = ""
        elif words and text not in ("¿", "¡"):
            words[-1] = words[-1]._replace(text=words[-1].text + text)
        else:
            opening += text
    return words


def _times(owner: Field) -> tuple[float | None, float | None]:
    return number(member(owner, "startTime")), number(member(owner, "endTime"))
