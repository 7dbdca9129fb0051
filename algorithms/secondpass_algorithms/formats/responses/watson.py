"""IBM Watson Speech to Text: responses, asynchronous jobs and streams."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import NO_WORD, normalize
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Item, Segment, Word, finals
from secondpass_algorithms.formats.responses.spelling import spelled
from secondpass_algorithms.formats.responses.values import (
    check_count,
    flag,
    kind_of,
    listed,
    number,
    probability,
    text_of,
    unwrapped,
)


def recognise(outline: Outline) -> bool:
    return outline.has("/resultindex") or outline.has_ending(
        "/results/resultindex",
        "/results/final",
        "/results/wordalternatives",
        "/results/alternatives/timestamps",
        "/results/alternatives/wordconfidence",
    )


def segments(message: Field) -> Iterator[Segment]:
    if kind_of(message["error"]) is str:
        raise InvalidInputError(f"the recognition failed: {excerpt(message['error'].string())}")
    message = unwrapped(message, "result")
    results = listed(message, "results")
    is_job = any(each["results"].is_given for each in results)
    for response in results if is_job else [message]:
        if response["results"].is_given:
            yield from [_segment(each) for each in listed(response, "results")] or [
                Segment([], is_final=None)
            ]
        if labels := listed(response, "speakerLabels"):
            voices = [
                Word(NO_WORD, number(each["from"]), speaker=each["speaker"].optional_name())
                for each in labels
            ]
            yield Segment([Alternative(words=voices)], is_final=None)


def settle(items: Iterable[Item]) -> Iterator[Item]:
    """Speakers come after their words, in segments that are neither final nor partial."""
    speakers: dict[float | None, str | None] = {}
    spoken: list[Item] = []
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
    alternatives = [_alternative(each) for each in listed(result, "alternatives")]
    if alternatives and (slots := [_slot(each) for each in listed(result, "wordAlternatives")]):
        alternatives = [_network(alternatives[0], [slot for slot in slots if slot.rivals])]
    return Segment(alternatives, is_final=flag(result["final"]) is not False)


def _alternative(entry: Field) -> Alternative:
    text = text_of(entry, "transcript")
    times = [_row(each, 3) for each in listed(entry, "timestamps")]
    ratings = [_row(each, 2) for each in listed(entry, "wordConfidence")]
    words = [Word(word.string(), number(start), number(end)) for word, start, end in times]
    if ratings:
        # A formatted transcript may have fewer words than were spoken, but not more.
        check_count(len(ratings), "confidences", len(words) or max(len(ratings), len(text.split())))
        words = words or [Word(word.string()) for word, _ in ratings]
        words = [word._replace(confidence=probability(rating)) for word, (_, rating) in zip(words, ratings)]
    return Alternative(text, words, probability(entry["confidence"]))


def _row(row: Field, length: int) -> list[Field]:
    if len(values := row.elements()) != length:
        raise InvalidInputError(f"a word's row has {len(values)} values, not {length}")
    return values


def _slot(slot: Field) -> Word:
    rivals = [
        (each["word"].string(), probability(each["confidence"]) or 0.0)
        for each in listed(slot, "alternatives")
    ]
    return Word(NO_WORD, number(slot["start_time"]), number(slot["end_time"]), rivals=rivals)


def _network(best: Alternative, slots: Sequence[Word]) -> Alternative:
    """The transcript, with each word's rivals. A slot under none of its words chose silence."""
    words = best.words
    if not words or words[0].start is None:
        words = [
            slot._replace(text=slot.rivals[0][0], confidence=slot.rivals[0][1], rivals=()) for slot in slots
        ]
    chosen = list(spelled(best.text, words))
    starts = [word.start or 0.0 for word in chosen]
    skipped = []
    for slot in slots:
        middle = ((slot.start or 0.0) + (slot.end or 0.0)) / 2
        index = bisect_right(starts, middle) - 1
        if index < 0 or middle > (chosen[index].end or 0.0):
            skipped.append(slot)
            continue
        key = normalize(chosen[index].text)
        if own := [share for text, share in slot.rivals if normalize(text) == key]:
            rivals = [rival for rival in slot.rivals if normalize(rival[0]) != key]
            chosen[index] = chosen[index]._replace(confidence=sum(own), rivals=rivals)
    for slot in reversed(skipped):
        chosen.insert(bisect_right(starts, slot.start or 0.0), slot)
    return Alternative(words=chosen, confidence=best.confidence)
