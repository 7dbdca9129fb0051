"""Cuts the loops in all of a turn's recognizer output, for decoding and for training alike."""

from dataclasses import replace
from typing import TypeVar

from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.ctc.inputs import Searched, Unsearched
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.turn import Turn, with_lattices
from secondpass_algorithms.text.loops import without_loops

_Heard = TypeVar("_Heard", Turn, Example)


def with_loops_cut(heard: _Heard) -> _Heard:
    if heard.expect:  # A code may repeat a letter or a digit any number of times.
        return heard
    if heard.lattice is not None and not heard.clarifications:
        return heard if (lattice := _cut(heard.lattice)) is heard.lattice else replace(heard, lattice=lattice)
    return with_lattices(heard, _cut)


def _cut(lattice: Lattice) -> Lattice:
    """A CTC model writes only what it hears in each frame, so it cannot loop."""
    return lattice if isinstance(lattice, Unsearched | Searched) else without_loops(lattice)
