"""From arcs back to plain words and slots."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, kernel
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.lattice.consensus import ConfusionNetwork
from secondpass_algorithms.lattice.lattice import Lattice
from secondpass_algorithms.lattice.plain import NetworkSlot, TimedWord

_LEAST_LISTED = 1e-6  # A posterior. Set by judgement: less likely words would only lengthen the output.


def words_on(lattice: Lattice, arcs: Ints, confidences: Floats | None = None) -> list[TimedWord]:
    """The words of these spoken arcs. Arcs of different paths may overlap, so times are put in order."""
    unknown: list[float | None] = [None] * len(arcs)
    starts, ends = unknown, unknown
    if lattice.start is not None and lattice.end is not None:
        times = lattice.start.take(arcs), lattice.end.take(arcs)
        if not lattice.is_one_path:
            _remove_overlaps(*times)
        starts, ends = map(_known, times)
        if lattice.origin is not None and lattice.is_timed and len(arcs):
            _time_added_words(lattice, arcs, starts, ends)
    scores = unknown if confidences is None else _known(confidences)
    return list(map(TimedWord, lattice.spell(arcs), starts, ends, scores))


def slots_of(lattice: Lattice, network: ConfusionNetwork) -> list[NetworkSlot]:
    """The slots that hold any word, each with its likeliest competitor first, and that word's times."""
    order = np.lexsort((-network.posterior, network.slot))
    order = order[network.posterior[order] >= _LEAST_LISTED]
    numbers, firsts = np.unique(network.slot[order], return_index=True)
    leaders = words_on(lattice, network.arc[order[firsts]])
    slots = []
    for number, leader, entries in zip(numbers, leaders, np.split(order, firsts[1:])):
        words = list(zip(lattice.spell(network.arc[entries]), network.posterior[entries].tolist()))
        if network.silence[number] >= _LEAST_LISTED:
            words.append((NO_WORD, float(network.silence[number])))
        slots.append(NetworkSlot(sorted(words, key=lambda pair: -pair[1]), leader.start, leader.end))
    return slots


def _known(values: Floats) -> list[float | None]:
    numbers: list[Any] = values.tolist()
    return [None if math.isnan(each) else each for each in numbers] if math.isnan(sum(numbers)) else numbers


@kernel
def _remove_overlaps(start: Floats, end: Floats) -> None:
    """In place, delay each word until the one before it has ended."""
    latest = -np.inf
    for index in range(len(start)):
        if not np.isnan(start[index] + end[index]):
            start[index] = max(start[index], latest)
            end[index] = latest = max(end[index], latest)


def _time_added_words(lattice: Lattice, arcs: Ints, starts: list[Any], ends: list[Any]) -> None:
    """Where a clarification added words, its run shares the time between the original's words around it."""
    assert lattice.origin is not None and lattice.start is not None and lattice.end is not None
    is_new = (lattice.origin[arcs] > 0).tolist()
    for new, group in groupby(range(len(arcs)), is_new.__getitem__):
        run = list(group)
        if new and any(starts[index] == ends[index] for index in run):
            first = ends[run[0] - 1] if run[0] else float(np.nanmin(lattice.start[lattice.word > 0]))
            last = starts[run[-1] + 1] if run[-1] + 1 < len(arcs) else float(np.nanmax(lattice.end))
            letters = np.cumsum([0, *map(len, lattice.spell(arcs[run]))])
            marks = np.interp(letters, [0, letters[-1]], [first, max(first, last)]).tolist()
            starts[run[0] : run[-1] + 1], ends[run[0] : run[-1] + 1] = marks[:-1], marks[1:]
