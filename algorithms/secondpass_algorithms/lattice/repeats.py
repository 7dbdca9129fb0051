"""Finds where a string says the same words over again."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, kernel
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice

LONGEST_PERIOD = 64
"""Words. It keeps the time linear; a longer passage hardly fits four times in Whisper's window."""
FEWEST_REPEATED = 3
"""Words after the first copy. Fewer are everyday speech."""


class Repeat(NamedTuple):
    """Each word from `first + period` up to `stop` equals the one `period` before it."""

    first: int
    stop: int
    period: int

    @property
    def length(self) -> int:
        return self.stop - self.first

    @property
    def copies(self) -> int:
        return self.length // self.period


def repeats_in(labels: Ints) -> list[Repeat]:
    """Each stretch of two copies or more that cannot be extended. Earlier ones come first, then longer."""
    found = (Repeat(*each) for each in _repeats(labels))
    return sorted(found, key=lambda each: (each.first, -each.stop, each.period))


def has_repeat(lattice: Lattice) -> bool:
    """Whether a string, or any entry of a list, has one. Quick enough to ask of every turn."""
    return _has_repeat(lattice.offsets, lattice.target, lattice.label)


@kernel
def _repeats(labels: Ints) -> list[tuple[int, int, int]]:
    """For each period, `run` counts the words just before `index` that equal the one a period earlier."""
    found = []
    for period in range(1, min(LONGEST_PERIOD, len(labels) // 2) + 1):
        run = 0
        for index in range(period, len(labels) + 1):
            if index < len(labels) and labels[index] == labels[index - period]:
                run += 1
                continue
            if run >= max(period, FEWEST_REPEATED):
                found.append((index - run - period, index, period))
            run = 0
    return found


@kernel
def _has_repeat(offsets: Ints, target: Ints, label: Ints) -> bool:
    end = len(offsets) - 2
    if end == 0 or len(label) != offsets[1] + end - 1:  # Some later node has several ways out.
        return False
    spoken, walked = np.empty(len(label), np.int32), 0
    for first in range(offsets[1]):
        arc, count = first, 0
        while arc < len(label):  # The end node's offset is the number of arcs.
            walked += 1
            if walked > len(label):  # Paths share arcs, so this is no list.
                return False
            if label[arc] != EPSILON:
                spoken[count] = label[arc]
                count += 1
            arc = offsets[target[arc]]
        if len(_repeats(spoken[:count])):
            return True
    return False
