"""The Levenshtein joint alignment beside OpenFst's composition and shortest path, with equal costs.

Both start from lattices without silences, in their own form. OpenFst's edit transducer is factored in two, so
that it has a few arcs for each word and not one for each pair, and is built once for each pair's own words.
"""

from collections.abc import Iterator

import numpy as np
import pywrapfst as fst

from benchmarks.common import lattices_of
from benchmarks.speed.openfst import to_fst
from benchmarks.speed.rows import Row, race
from secondpass_algorithms.lattice import Lattice, Semiring, remove_epsilons
from secondpass_algorithms.steps.merge.alignment import Scripts, Track, Transducer, align

_SUBSTITUTE, _INSERT, _DELETE, _FIRST_WORD = 1, 2, 3, 4
_READS = np.array([[True, True], [True, False], [False, True]])
_ONE_STATE = np.zeros(3, np.int32), np.array([[0.0, -1.0, -1.0]]), np.ones(1, np.bool_)


def ours(first: Lattice, second: Lattice) -> Scripts:
    pair = np.zeros((3, len(first.words), len(second.words)))
    pair[0] -= np.not_equal.outer(first.hashes, second.hashes)
    tracks = (
        Track(x.offsets, x.source, x.target, x.word, x.score[None].repeat(3, 0)) for x in (first, second)
    )
    return align(*tracks, Transducer(_READS, *_ONE_STATE, pair), beam=0.0, max_links=0)


def one_state(arcs: list[tuple[int, int, float]]) -> fst.VectorFst:
    machine = fst.VectorFst("standard")
    machine.set_start(machine.add_state())
    machine.set_final(0)
    for reads, writes, cost in arcs:
        machine.add_arc(0, fst.Arc(reads, writes, fst.Weight("tropical", cost), 0))
    return machine


def machines(first: Lattice, second: Lattice) -> list[fst.VectorFst]:
    labels = {word: label for label, word in enumerate({*first.keys, *second.keys}, _FIRST_WORD)}
    x, y = (
        to_fst(each, "standard", [labels[each.keys[word]] for word in each.word]) for each in (first, second)
    )
    left = [
        (w, out, cost) for w in labels.values() for out, cost in ((w, 0), (_SUBSTITUTE, 0.5), (_DELETE, 0.5))
    ]
    right = [
        (into, w, cost)
        for w in labels.values()
        for into, cost in ((w, 0), (_SUBSTITUTE, 0.5), (_INSERT, 0.5))
    ]
    factors = one_state([*left, (0, _INSERT, 0.5)]), one_state([*right, (_DELETE, 0, 0.5)])
    return [
        x.arcsort("olabel"),
        factors[0].arcsort("ilabel"),
        factors[1].arcsort("olabel"),
        y.arcsort("ilabel"),
    ]


def theirs(x: fst.VectorFst, left: fst.VectorFst, right: fst.VectorFst, y: fst.VectorFst) -> fst.VectorFst:
    halves = fst.compose(x, left).arcsort("olabel"), fst.compose(right, y).arcsort("ilabel")
    return fst.shortestpath(fst.compose(*halves))


def rows() -> Iterator[Row]:
    lattices = [
        remove_epsilons(each, Semiring.TROPICAL, 100_000).compacted()
        for each in lattices_of("assistant/test")[:200]
    ]
    lattices = [each for each in lattices if each.word.all()]
    pairs = list(zip(lattices[::2], lattices[1::2]))
    prepared = [machines(*pair) for pair in pairs]
    for pair, peer in zip(pairs, prepared):
        path = theirs(*peer)
        cost = float(fst.shortestdistance(path, reverse=True)[path.start()])
        np.testing.assert_allclose(-ours(*pair).score.sum(), cost, rtol=1e-4)
    work, items = "Joint alignment of two assistant lattices", list(zip(pairs, prepared))
    yield race(work, lambda pair: ours(*pair), "OpenFst", lambda peer: theirs(*peer), items, 40)
