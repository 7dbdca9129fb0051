"""What n-best lists need before they are rescored. Other lattices pass through."""

from dataclasses import replace

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, kernel, wide
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.paths import shortfalls

USUAL_GAP = 3.0
"""How far below the best a hypothesis typically lies, when scores are log probabilities."""

_MOST_USUAL_GAPS = 4.0  # A wider gap means another scale. This and `USUAL_GAP` are set by judgement.


def tempered(lattice: Lattice, usual_gap: float = USUAL_GAP) -> Lattice:
    """Scores that lie far wider apart than is usual are on another scale, and are brought together."""
    if not (count := hypothesis_count(lattice)):
        return lattice
    gap = float(np.median(np.sort(shortfalls(lattice)[:count])[1:]))
    if gap <= _MOST_USUAL_GAPS * usual_gap:
        return lattice
    return replace(lattice, score=lattice.score * (usual_gap / gap))


def hypothesis_count(lattice: Lattice) -> int:
    """The hypotheses of a list, whose paths share no arc; 0 for any other lattice."""
    count, inner = int(lattice.offsets[1]), lattice.node_count - 2
    is_list = lattice.arc_count == count + inner and np.count_nonzero(lattice.target <= inner) == inner
    return count if count > 1 and is_list else 0


def hypothesis_of_arcs(lattice: Lattice) -> Longs:
    """Which hypothesis each arc belongs to. The lattice must be a list."""
    return _hypotheses(lattice.source, lattice.target, lattice.label, int(lattice.offsets[1]))[0]


def hypothesis_paths(lattice: Lattice) -> list[Ints]:
    """Those of a list, or the one path of a string. Any other lattice has none."""
    if lattice.is_one_path:
        return [np.arange(lattice.arc_count, dtype=np.int32)]
    if not (count := hypothesis_count(lattice)):
        return []
    hypothesis, _ = _hypotheses(lattice.source, lattice.target, lattice.label, count)
    arcs = np.argsort(hypothesis, kind="stable").astype(np.int32)
    return np.split(arcs, np.bincount(hypothesis).cumsum()[:-1])


def without_duplicates(lattice: Lattice) -> Lattice:
    """Equal hypotheses count once, with their probabilities added."""
    if not (count := hypothesis_count(lattice)):
        return lattice
    hypothesis, spelling = _hypotheses(lattice.source, lattice.target, lattice.label, count)
    distinct, firsts, group = np.unique(spelling, return_index=True, return_inverse=True)
    if len(distinct) == count:
        return lattice
    first = firsts[group]
    own, summed = np.bincount(hypothesis, lattice.score), np.full(count, -np.inf)
    np.logaddexp.at(summed, first, own)
    score = lattice.score.copy()
    score[:count] += summed[first] - own
    return lattice.rescored(score).restricted(first[hypothesis] == hypothesis)


@kernel
def _hypotheses(source: Ints, target: Ints, label: Ints, count: int) -> tuple[Longs, Longs]:
    """Which hypothesis each arc belongs to, and a key for the words of each."""
    hypothesis, spelling = np.empty(len(source), np.int64), np.zeros(count, np.int64)
    reached_by = np.empty(len(source) + 1, np.int64)
    for arc in range(len(source)):
        hypothesis[arc] = reached_by[target[arc]] = arc if arc < count else reached_by[source[arc]]
        if label[arc] != EPSILON:
            spelling[hypothesis[arc]] = mix(spelling[hypothesis[arc]], wide(label[arc]))
    return hypothesis, spelling
