"""Google Cloud Speech-to-Text v1 and v2: responses, long-running operations and streams."""

from collections.abc import Iterable, Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import (
    Alternative,
    Segment,
    SegmentOrError,
    Word,
    finals,
    usual_seconds,
)
from secondpass_algorithms.formats.responses.spelling import spelled
from secondpass_algorithms.formats.source import stem

# Set by hand. A result that would last longer than both of these is taken to begin with silence.
_SLOWEST = 3  # Times as long as its words usually take.
_MIN_RESULT_SECONDS = 5.0


def recognise(outline: Outline) -> bool:
    return (
        outline.has_ending("/results/alternatives/transcript", "/results/alternatives/words")
        or outline.has(
            "/speecheventtype", "/totalbilledtime", "/results/resultendtime", "/results/resultendoffset"
        )
        or any(
            "google.cloud.speech" in outline.values.get(path, "")
            for path in ("/metadata/@type", "/response/@type")
        )
    )


def segments(message: Field) -> Iterator[Segment]:
    _check_success(message)
    response = message.unwrapped("response", "result")
    if (results := response.get("results")).kind is dict:  # A v2 batch, by the audio's address.
        files = results.members()
        for address, file in files:
            _check_success(file)
            transcript = file.unwrapped("inlineResult", "transcript")
            if not transcript["results"].is_given and file.get("uri", "cloudStorageResult").is_given:
                raise InvalidInputError(
                    f"the result for {excerpt(address)} is in Cloud Storage; give that file"
                )
            for result in transcript.listed("results"):
                yield _segment(result)._replace(recording=stem(address) if len(files) > 1 else None)
    elif results.kind is list and not results.elements():
        yield Segment([], is_final=None)
    elif results.is_given:
        yield from map(_segment, results.elements())
    elif message["done"].flag() or response.get("totalBilledTime").is_given:
        yield Segment([], is_final=None)
    elif message["name"].is_given:
        raise InvalidInputError("the operation has not finished")


def segment_of(result: Field, alternatives: Sequence[Alternative]) -> Segment:
    """Protobuf's JSON leaves out what is false or 0, so a partial result may look like a batch's."""
    is_final = result.get("isFinal").flag()
    if is_final is None and result["stability"].is_given:
        is_final = False
    return Segment(alternatives, channel=tag(result.get("channelTag")), is_final=is_final)


def tag(field: Field) -> str | None:
    """A channel or a speaker. They count from 1, so 0 means none."""
    return None if field.kind is int and not field.number() else field.optional_name()


def reconcile(items: Iterable[SegmentOrError]) -> list[SegmentOrError]:
    found = list(items)
    is_batch = all(item.is_final is None for item in found if isinstance(item, Segment))
    if not is_batch:
        kept = (item for item in found if isinstance(item, UserError) or item.is_final or not item.is_silent)
        found = list(finals(kept))
    return _without_repeats(list(_with_starts(found)))


def _with_starts(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """A result says only when it ends. It began when the one before ended, or after a silence."""
    ends: dict[tuple[str | None, str | None], float] = {}
    for item in items:
        if isinstance(item, UserError) or item.end is None:
            yield item
            continue
        longest = _SLOWEST * usual_seconds(item.alternatives[0].text if item.alternatives else "")
        last = ends.get((item.recording, item.channel), 0.0)
        ends[item.recording, item.channel] = item.end
        start = max(last if last <= item.end else 0.0, item.end - max(longest, _MIN_RESULT_SECONDS))
        yield item._replace(start=round(start, 3))


def _without_repeats(items: Sequence[SegmentOrError]) -> list[SegmentOrError]:
    """To name the speakers, v1 lists every word again from the start of the audio."""
    kept: list[SegmentOrError] = []
    heard: dict[tuple[str | None, str | None], list[Word]] = {}
    speakers: dict[tuple[str | None, str | None], Sequence[Word]] = {}
    places: list[tuple[int, Segment, int]] = []
    for item in items:
        if isinstance(item, UserError) or not item.alternatives:
            kept.append(item)
            continue
        if item.channel is None and len(heard) == 1 and not item.alternatives[0].text:
            item = item._replace(channel=next(iter(heard))[1])  # The closing list may name no channel.
        best, earlier = item.alternatives[0], heard.setdefault((item.recording, item.channel), [])
        if _repeats(best, earlier):
            speakers[item.recording, item.channel] = best.words
            if not (new := best.words[len(earlier) :]):
                continue
            best = best._replace(words=new, text=best.text if len(best.text.split()) <= len(new) else "")
        best = best._replace(words=best.words or spelled(best.text, ()))
        places.append((len(kept), item.with_best(best), len(earlier)))
        earlier += best.words
        kept.append(item)
    for index, segment, first in places:
        best = segment.alternatives[0]
        labelled = speakers.get((segment.recording, segment.channel), ())[first : first + len(best.words)]
        words = [word._replace(speaker=label.speaker) for word, label in zip(best.words, labelled)]
        kept[index] = segment.with_best(best._replace(words=[*words, *best.words[len(words) :]]))
    return kept


def _repeats(best: Alternative, earlier: Sequence[Word]) -> bool:
    if not earlier or len(best.words) < len(earlier) or best.words[0].speaker is None:
        return False
    if earlier[0].end is not None and best.words[0].end is not None:
        return best.words[0][1:3] == earlier[0][1:3]
    starts_alike = normalize(best.words[0].text) == normalize(earlier[0].text)
    return starts_alike and len(best.words) > len(best.text.split())


def _check_success(job: Field) -> None:
    if (error := job["error"]).kind is dict and (cause := error.text("message")):
        raise InvalidInputError(f"the recognition failed: {excerpt(cause)}")


def _segment(result: Field) -> Segment:
    alternatives = [
        Alternative(each.text("transcript"), list(map(_word, each.listed("words"))), _confidence(each))
        for each in result.listed("alternatives")
    ]
    return segment_of(result, alternatives)._replace(
        end=_seconds(result.get("resultEndTime", "resultEndOffset"))
    )


def _word(word: Field) -> Word:
    start = _seconds(word.get("startTime", "startOffset"))
    end = _seconds(word.get("endTime", "endOffset"))
    speaker = tag(word.get("speakerTag")) or word.get("speakerLabel").optional_name()
    return Word(word.text("word"), None if end is None else start or 0.0, end, _confidence(word), speaker)


def _confidence(owner: Field) -> float | None:
    return owner["confidence"].probability() or None


def _seconds(time: Field) -> float | None:
    if time.kind is dict:
        return (time["seconds"].finite() or 0.0) + (time["nanos"].finite() or 0.0) / 1e9
    return time.finite(unit="s")
