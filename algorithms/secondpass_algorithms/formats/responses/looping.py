"""Whisper may write one segment over and over. Joined in one turn, the copies can be cut like any loop."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise

from secondpass_algorithms.base.spacing import joined
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.responses.segment import Segment, SegmentOrError
from secondpass_algorithms.formats.responses.spelling import with_spelled_words
from secondpass_algorithms.text.loops import is_suspect

_MOST_COPIES = 100  # In one turn, which must stay within the limit on a turn's words.


def join_loops(items: Iterable[SegmentOrError]) -> Iterator[SegmentOrError]:
    for _, group in groupby(items, _said):
        while run := list(islice(group, _MOST_COPIES)):
            if len(run) == 1:
                yield from run
                continue
            copies = [with_spelled_words(each) for each in run if isinstance(each, Segment)]
            words = [word.text for each in copies for word in each.alternatives[0].words]
            yield from [_as_one(copies)] if is_suspect(len(copies), words) and _in_order(copies) else run


def _said(item: SegmentOrError) -> Hashable:
    """Equal for copies."""
    if not isinstance(item, Segment) or item.is_uncut or item.start is None:
        return object()
    return item.speaker, *normalized_words(item.alternatives[0].text)


def _in_order(copies: Sequence[Segment]) -> bool:
    """Separate recordings of one sentence each start their clock afresh."""
    starts = [each.start or 0.0 for each in copies]
    return all(earlier <= later for earlier, later in pairwise(starts)) and starts[0] < starts[-1]


def _as_one(copies: Sequence[Segment]) -> Segment:
    bests = [each.alternatives[0] for each in copies]
    text = joined([best.text.strip() for best in bests])
    whole = bests[0]._replace(text=text, words=[word for best in bests for word in best.words])
    return copies[0]._replace(alternatives=[whole], end=copies[-1].end)
