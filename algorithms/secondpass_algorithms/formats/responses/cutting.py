"""Cuts a segment into turns: at changes of speaker and, if it is a long recording, at pauses."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice

from secondpass_algorithms.base.spacing import joined, spaces_in
from secondpass_algorithms.formats.responses.segment import Alternative, Segment, Word
from secondpass_algorithms.text.sentences import sentence_ends

_MAX_TURN_SECONDS = 30.0  # As long as Whisper's window.
_PAUSE_SECONDS = 0.7  # Set by hand: longer than most pauses inside a sentence.


def turns(segment: Segment) -> Iterator[Segment]:
    """The turns of a segment that has been through `with_spelled_words`."""
    best, *others = segment.alternatives
    cuts = list(_cuts(best.words, by_speaker=segment.speaker is None, by_pause=segment.is_uncut))
    pieces = [best.words[first:last] for first, last in zip([0, *cuts], [*cuts, len(best.words)])]
    times = [best.words[cut].start or 0.0 for cut in cuts]
    rivals = [_divided(other.words, times) for other in others]
    if cuts and any(word.start is None for other in others for word in other.words):
        yield segment  # Untimed alternatives cannot be divided.
        return
    shares = [_shares(best, pieces), *map(_shares, others, rivals)]
    for words, *alternatives in zip(pieces, *shares):
        speaker = segment.speaker or next((word.speaker for word in words if word.speaker), None)
        yield segment._replace(
            alternatives=_distinct(alternatives) if cuts else alternatives, speaker=speaker
        )


def _shares(whole: Alternative, parts: Sequence[Sequence[Word]]) -> list[Alternative]:
    """Each part keeps its stretch of the printed text."""
    if len(parts) == 1:
        return [whole]
    spaces = iter(spaces_in(whole.text, [word.text for word in whole.words]))
    texts = (joined([word.text for word in part], list(islice(spaces, len(part)))) for part in parts)
    return [whole._replace(text=text, words=part) for text, part in zip(texts, parts)]


def _cuts(words: Sequence[Word], by_speaker: bool, by_pause: bool) -> Iterator[int]:
    """The index of each word that begins a new turn."""
    by_pause = by_pause and bool(words) and _seconds(words[0].start, words[-1].end) > _MAX_TURN_SECONDS
    ends = sentence_ends([word.text for word in words]) if by_pause else []
    first, speaker = 0, None
    for index, word in enumerate(words):
        is_new_voice = by_speaker and speaker and word.speaker and word.speaker != speaker
        speaker = word.speaker or speaker
        if index and (is_new_voice or (by_pause and _pause_before(words, index) >= _PAUSE_SECONDS)):
            yield (first := index)
        elif by_pause and index > first and _seconds(words[first].start, word.end) > _MAX_TURN_SECONDS:
            later_half = range(index, (first + index) // 2, -1)
            yield (first := max(later_half, key=lambda place: (ends[place - 1], _pause_before(words, place))))


def _pause_before(words: Sequence[Word], index: int) -> float:
    return _seconds(words[index - 1].end, words[index].start)


def _seconds(start: float | None, end: float | None) -> float:
    return 0.0 if start is None or end is None else round(end - start, 3)


def _divided(words: Sequence[Word], times: Sequence[float]) -> list[list[Word]]:
    parts: list[list[Word]] = [[] for _ in range(len(times) + 1)]
    for word in words:
        parts[bisect_right(times, (word.start or 0.0) + _seconds(word.start, word.end) / 2)].append(word)
    return parts


def _distinct(alternatives: Sequence[Alternative]) -> list[Alternative]:
    """Alternatives that differ only in other turns count once."""
    firsts: dict[tuple[str, ...], Alternative] = {}
    for each in alternatives:
        firsts.setdefault(tuple(word.text for word in each.words), each)
    return list(firsts.values())
