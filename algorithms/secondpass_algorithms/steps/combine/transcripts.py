"""The best words of each recognizer, in the columns that alignment and voting need."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.base.words import NO_WORD, normalize, stable_hash
from secondpass_algorithms.lattice import Lattice, best_path, entry_confidences, network_around

SILENCE = -1
"""The index of no word. Every column of `Transcripts` ends with a value for it."""
SILENCE_KEY = stable_hash(NO_WORD)

MAX_RECOGNIZERS = 32
_MAX_WORDS = 200_000


class Transcripts(NamedTuple):
    """Several sentences end to end, as columns with one value for each word. Unknown values are NaN."""

    offsets: Ints
    """The words of sentence `n` are `offsets[n]:offsets[n + 1]`."""
    spelling: list[str]
    key: Longs
    """The `stable_hash` of the normalized word."""
    letters: Longs
    """A bit for each letter pair, so that words which look alike share most of theirs."""
    length: Longs
    start: Floats
    end: Floats
    confidence: Floats


def ordered_names(outputs: Mapping[str, Lattice]) -> list[str]:
    """An order that owes nothing to the caller's. Timed outputs lead, since a word is copied from the first
    recognizer that heard it."""
    if len(outputs) > MAX_RECOGNIZERS:
        raise LimitError(f"there are {len(outputs):,} outputs to combine; the limit is {MAX_RECOGNIZERS}")
    return sorted(outputs, key=lambda name: (outputs[name].start is None, name))


def transcribe(lattices: Sequence[Lattice]) -> Transcripts:
    """The best path of each lattice. Rival paths count only by lowering its confidences."""
    paths = [_spoken_best_path(lattice) for lattice in lattices]
    offsets = [0, *accumulate(map(len, paths))]
    if offsets[-1] > _MAX_WORDS:
        raise LimitError(f"there are {offsets[-1]:,} words to combine; the limit is {_MAX_WORDS:,}")
    spelling: list[str] = []
    start, end, confidence = np.full((3, offsets[-1] + 1), np.nan)
    for lattice, arcs, (first, last) in zip(lattices, paths, pairwise(offsets)):
        spelling += lattice.spell(arcs)
        if lattice.start is not None and lattice.end is not None:
            start[first:last], end[first:last] = lattice.start[arcs], lattice.end[arcs]
        if (known := _confidences(lattice, arcs)) is not None:
            confidence[first:last] = known
    spelling.append(NO_WORD)
    key, letters, length = (
        np.frombuffer(b"".join(map(_described, spelling)), np.int64).reshape(-1, 3).T.copy()
    )
    return Transcripts(np.array(offsets, np.int32), spelling, key, letters, length, start, end, confidence)


def _spoken_best_path(lattice: Lattice) -> Ints:
    path = np.arange(lattice.arc_count, dtype=np.int32) if lattice.is_one_path else best_path(lattice)
    return lattice.spoken(path)


def _confidences(lattice: Lattice, arcs: Ints) -> Floats | None:
    if lattice.is_one_path or not lattice.scored:
        return None if lattice.confidence is None else lattice.confidence[arcs]
    network = network_around(lattice, arcs)
    return entry_confidences(lattice, network)[network.chosen]


@word_cache
def _described(spelling: str) -> bytes:
    """A word's key, letters and length. Bytes join into an array far faster than tuples do."""
    word = normalize(spelling) or spelling
    bits = {stable_hash(first + second) % 63 for first, second in pairwise(f" {word} ")}
    return np.array([stable_hash(word), sum(1 << bit for bit in bits), len(word)], np.int64).tobytes()
