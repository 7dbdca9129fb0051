"""Deepgram: prerecorded results and the messages of a live stream."""

from collections.abc import Iterator

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.outline import Outline
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word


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
        raise InvalidInputError(f"the recognition failed: {excerpt(message.text('errMsg', 'errCode'))}")
    if message["channel"].kind is dict:  # Other events have a list there.
        index = [each.index() for each in message.listed("channelIndex")]
        channel = str(index[0]) if len(index) == 2 and index[1] > 1 else None
        is_final = message["is_final"].flag() is not False
        yield Segment(_alternatives(message["channel"]), channel=channel, is_final=is_final)
        return
    channels = [_alternatives(channel) for channel in message["results"].listed("channels")]
    utterances = message["results"].listed("utterances")
    # Utterances repeat the first alternative's words, and only those.
    if utterances and all(len(alternatives) <= 1 for alternatives in channels):
        for each in utterances:
            channel = each["channel"].optional_name() if len(channels) != 1 else None
            yield Segment([_alternative(each)], speaker=each["speaker"].optional_name(), channel=channel)
    else:
        for place, alternatives in enumerate(channels):
            yield Segment(alternatives, channel=str(place) if len(channels) > 1 else None, is_uncut=True)


def _alternatives(channel: Field) -> list[Alternative]:
    return [_alternative(each) for each in channel.listed("alternatives")]


def _alternative(entry: Field) -> Alternative:
    words = entry.listed("words")
    is_punctuated = any(word["punctuated_word"].is_given for word in words)
    text = "" if is_punctuated else entry.text("transcript")
    return Alternative(text, [_word(word) for word in words], entry["confidence"].probability())


def _word(word: Field) -> Word:
    text = word.text("punctuatedWord") or word["word"].string()
    times = word["start"].finite(), word["end"].finite()
    return Word(text, *times, word["confidence"].probability(), word["speaker"].optional_name())
