"""Deepgram: prerecorded results and the messages of a live stream."""

from collections.abc import Iterator

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.formats.responses.values import flag, kind_of, listed, number, probability, text_of


def recognise(outline: Outline) -> bool:
    return outline.has(
        "/results/channels",
        "/results/utterances",
        "/channel/alternatives",
        "/metadata/transactionkey",
        "/errcode",
    )


def segments(message: Field) -> Iterator[Segment]:
    if message["err_code"].is_given:
        raise InvalidInputError(f"the recognition failed: {excerpt(text_of(message, 'errMsg', 'errCode'))}")
    if kind_of(message["channel"]) is dict:  # Other events have a list there.
        index = [each.index() for each in listed(message, "channelIndex")]
        channel = str(index[0]) if len(index) == 2 and index[1] > 1 else None
        is_final = flag(message["is_final"]) is not False
        yield Segment(_alternatives(message["channel"]), channel=channel, is_final=is_final)
        return
    channels = [_alternatives(channel) for channel in listed(message["results"], "channels")]
    utterances = listed(message["results"], "utterances")
    # Utterances repeat the first alternative's words, and only those.
    if utterances and all(len(alternatives) <= 1 for alternatives in channels):
        for each in utterances:
            channel = each["channel"].optional_name() if len(channels) != 1 else None
            yield Segment([_alternative(each)], speaker=each["speaker"].optional_name(), channel=channel)
    else:
        for place, alternatives in enumerate(channels):
            yield Segment(alternatives, channel=str(place) if len(channels) > 1 else None, is_uncut=True)


def _alternatives(channel: Field) -> list[Alternative]:
    return [_alternative(each) for each in listed(channel, "alternatives")]


def _alternative(entry: Field) -> Alternative:
    words = listed(entry, "words")
    is_punctuated = any(word["punctuated_word"].is_given for word in words)
    text = "" if is_punctuated else text_of(entry, "transcript")
    return Alternative(text, [_word(word) for word in words], probability(entry["confidence"]))


def _word(word: Field) -> Word:
    text = text_of(word, "punctuatedWord") or word["word"].string()
    times = number(word["start"]), number(word["end"])
    return Word(text, *times, probability(word["confidence"]), word["speaker"].optional_name())
