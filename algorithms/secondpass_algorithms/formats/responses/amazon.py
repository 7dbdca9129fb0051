"""Amazon Transcribe: batch jobs and streamed events."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word, check_one_per_word


def recognise(outline: Outline) -> bool:
    return outline.has("/results/transcripts", "/results/items/alternatives", "/transcriptionjob") or (
        outline.has("/transcript/results", "/transcriptevent/transcript") or outline.has_ending("/ispartial")
    )


def segments(message: Field) -> Iterator[Segment]:
    if message.get("transcriptionJob").is_given:
        raise InvalidInputError("this describes a job; give the file at its TranscriptFileUri")
    event = message.unwrapped("transcriptEvent", "transcript")
    results = event.get("results")
    if results.kind is list:
        yield from map(_streamed, results.elements())
    elif results.is_given:
        yield from _batch(results)
    elif event.get("isPartial").is_given:
        yield _streamed(event)


def _streamed(result: Field) -> Segment:
    return _segment(result, {})._replace(is_final=not result.get("isPartial").flag())


def _batch(results: Field) -> Iterator[Segment]:
    speakers = {
        item["start_time"].finite(): item["speaker_label"].optional_name()
        for turn in results["speaker_labels"].listed("segments")
        for item in turn.listed("items")
    }
    channels = results["channel_labels"].listed("channels")
    items = results.listed("items")
    if ranked := results.listed("segments"):
        by_time = {
            (word.start, word.end): channel["channel_label"].optional_name()
            for channel in channels
            for word in _words(channel.listed("items"), {})
        }
        speakers |= {word.start: word.speaker for word in _words(items, {}) if word.speaker}
        for segment in (_segment(each, speakers) for each in ranked):
            words = segment.alternatives[0].words if segment.alternatives else ()
            found = by_time.get((words[0].start, words[0].end)) if words else None
            yield segment._replace(channel=segment.channel or found)
    elif items and (parts := results.listed("audioSegments")):
        by_id = {item["id"].optional_name() or str(index): item for index, item in enumerate(items)}
        for part in parts:
            ids = [str(each.index()) for each in part.listed("items")]
            check_one_per_word(sum(each in by_id for each in ids), "of them in `items`", len(ids))
            best = Alternative(part.text("transcript"), _words([by_id[each] for each in ids], speakers))
            yield _segment(part, speakers).with_best(best)
    elif channels:
        for channel in channels:
            best = Alternative(words=_words(channel.listed("items"), speakers))
            yield Segment([best], channel=channel["channel_label"].optional_name(), is_uncut=True)
    else:
        text = "" if items else " ".join(each.text("transcript") for each in results.listed("transcripts"))
        yield Segment([Alternative(text, _words(items, speakers))], is_uncut=True)


def _segment(segment: Field, speakers: dict[float | None, str | None]) -> Segment:
    alternatives = []
    for each in segment.listed("alternatives"):
        words = _words(each.listed("items"), speakers)
        alternatives.append(Alternative("" if words else each.text("transcript"), words))
    channel = segment.get("channelId", "channelLabel").optional_name()
    return Segment(alternatives, *_times(segment), segment["speaker_label"].optional_name(), channel)


def _words(items: Sequence[Field], speakers: dict[float | None, str | None]) -> list[Word]:
    """Punctuation is an item of its own, with a confidence of 0. It joins the word before it."""
    words: list[Word] = []
    opening = ""
    for item in items:
        choice = next(iter(item.listed("alternatives")), item)
        text = choice.get("content").string()
        if item.text("type", "itemType") != "punctuation":
            start, end = _times(item)
            speaker = item.get("speakerLabel", "speaker").optional_name() or speakers.get(start)
            words.append(Word(opening + text, start, end, choice.get("confidence").probability(), speaker))
            opening = ""
        elif words and text not in ("¿", "¡"):
            words[-1] = words[-1]._replace(text=words[-1].text + text)
        else:
            opening += text
    return words


def _times(owner: Field) -> tuple[float | None, float | None]:
    return owner.get("startTime").finite(), owner.get("endTime").finite()
