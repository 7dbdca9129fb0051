"""IBM Watson Speech to Text: responses, asynchronous jobs and streams."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import NO_WORD, normalize
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import (
    Alternative,
    Segment,
    SegmentOrError,
    Word,
    check_one_per_word,
    finals,
)
from secondpass_algorithms.formats.responses.spelling import spelled


def recognise(outline: Outline) -> bool:
    return outline.has("/resultindex") or outline.has_ending(
        "/results/resultindex",
        "/results/final",
        "/results/wordalternatives",
        "/results/alternatives/timestamps",
        "/results/alternatives/wordconfidence",
    )


def segments(message: Field) -> Iterator[Segment]:
    if message["error"].kind is str:
        raise InvalidInputError(f"the recognition failed: {excerpt(message['error'].string())}")
    message = message.unwrapped("result")
    results = message.listed("results")
    is_job = any(each["results"].is_given for each in results)
    for response in results if is_job else [message]:
        if response["results"].is_given:
            found = [_segment(each) for each in response.listed("results")]
            yield from found or [Segment([], is_final=None)]
        if labels := response.listed("speakerLabels"):
            voices = [
                Word(NO_WORD, each["from"].finite(), speaker=each["speaker"].optional_name())
                for each in labels
            ]
            yield Segment([Alternative(words=voices)], is_final=None)


def reconcile(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    """Speakers come after their words, in segments that are neither final nor partial."""
    speakers: dict[float | None, str | None] = {}
    spoken: list[SegmentOrError] = []
    for item in items:
        if isinstance(item, Segment) and item.is_final is None:
            speakers |= {word.start: word.speaker for each in item.alternatives for word in each.words}
        else:
            spoken.append(item)
    for item in finals(spoken):
        if isinstance(item, UserError) or not item.alternatives:
            yield item
        else:
            best = item.alternatives[0]
            words = [word._replace(speaker=speakers.get(word.start)) for word in best.words]
            yield item.with_best(best._replace(words=words))


def _segment(result: Field) -> Segment:
    alternatives = [_alternative(each) for each in result.listed("alternatives")]
    if alternatives and (bins := [_bin(each) for each in result.listed("wordAlternatives")]):
        alternatives = [_network(alternatives[0], [word_bin for word_bin in bins if word_bin.rivals])]
    return Segment(alternatives, is_final=result["final"].flag() is not False)


def _alternative(entry: Field) -> Alternative:
    text = entry.text("transcript")
    times = [_row(each, 3) for each in entry.listed("timestamps")]
    ratings = [_row(each, 2) for each in entry.listed("wordConfidence")]
    words = [Word(word.string(), start.finite(), end.finite()) for word, start, end in times]
    if ratings:
        # A formatted transcript may have fewer words than were spoken, but not more.
        check_one_per_word(len(ratings), "confidences", len(words) or max(len(ratings), len(text.split())))
        words = words or [Word(word.string()) for word, _ in ratings]
        words = [word._replace(confidence=rating.probability()) for word, (_, rating) in zip(words, ratings)]
    return Alternative(text, words, entry["confidence"].probability())


def _row(row: Field, length: int) -> list[Field]:
    if len(values := row.elements()) != length:
        raise InvalidInputError(f"a word's row has {len(values)} values, not {length}")
    return values


def _bin(word_bin: Field) -> Word:
    rivals = [
        (each["word"].string(), each["confidence"].probability() or 0.0)
        for each in word_bin.listed("alternatives")
    ]
    return Word(NO_WORD, word_bin["start_time"].finite(), word_bin["end_time"].finite(), rivals=rivals)


def _network(best: Alternative, bins: Sequence[Word]) -> Alternative:
    """The transcript, with each word's rivals. A bin that overlaps no word becomes an empty word."""
    words = best.words
    if not words or words[0].start is None:
        words = [
            word_bin._replace(text=word_bin.rivals[0][0], confidence=word_bin.rivals[0][1], rivals=())
            for word_bin in bins
        ]
    chosen = list(spelled(best.text, words))
    starts = [word.start or 0.0 for word in chosen]
    skipped = []
    for word_bin in bins:
        middle = ((word_bin.start or 0.0) + (word_bin.end or 0.0)) / 2
        index = bisect_right(starts, middle) - 1
        if index < 0 or middle > (chosen[index].end or 0.0):
            skipped.append(word_bin)
            continue
        key = normalize(chosen[index].text)
        if own := [share for text, share in word_bin.rivals if normalize(text) == key]:
            rivals = [rival for rival in word_bin.rivals if normalize(rival[0]) != key]
            chosen[index] = chosen[index]._replace(confidence=sum(own), rivals=rivals)
    for word_bin in reversed(skipped):
        chosen.insert(bisect_right(starts, word_bin.start or 0.0), word_bin)
    return Alternative(words=chosen, confidence=best.confidence)
