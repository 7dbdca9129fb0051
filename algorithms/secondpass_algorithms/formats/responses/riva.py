"""NVIDIA Riva: Google's layout, with times in milliseconds and confidences that may be logs."""

import math
from collections.abc import Iterator

from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.google import segment_of
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word


def recognise(outline: Outline) -> bool:
    return (
        outline.has("/results/audioprocessed")
        or outline.values.get("/results/alternatives/words/endtime", "").isdigit()
        or outline.values.get("/results/alternatives/confidence", "").startswith("-")
    )


def segments(message: Field) -> Iterator[Segment]:
    if message["results"].kind is list and not message["results"].elements():
        yield Segment([], is_final=None)
    for result in message.listed("results"):
        entries = result.listed("alternatives")
        ratings = [entry["confidence"].measure() or None for entry in entries]
        are_logs = any(not 0 < rating <= 1 for rating in ratings if rating)
        alternatives = [
            Alternative(
                entry.text("transcript"), _words(entry), *((None, rating) if are_logs else (rating, None))
            )
            for entry, rating in zip(entries, ratings)
        ]
        yield segment_of(result, alternatives)


def _words(alternative: Field) -> list[Word]:
    entries = alternative.listed("words")
    ratings = [entry["confidence"].measure() or None for entry in entries]
    if any(not 0 < rating <= 1 for rating in ratings if rating):
        ratings = [None if rating is None else math.exp(min(rating, 0.0)) for rating in ratings]
    # Speakers count from 0, which protobuf's JSON leaves out.
    speakers = [entry.get("speakerTag").optional_name() for entry in entries]
    unnamed = "0" if any(speakers) else None
    return [
        Word(entry.text("word"), *_times(entry), rating, speaker or unnamed)
        for entry, rating, speaker in zip(entries, ratings, speakers)
    ]


def _times(word: Field) -> tuple[float | None, float | None]:
    start, end = word.get("startTime").finite(), word.get("endTime").finite()
    return (None, None) if end is None else ((start or 0.0) / 1000, end / 1000)
