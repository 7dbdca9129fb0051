"""Cuts the loops in all of a turn's recognizer output, for decoding and for training alike."""

from dataclasses import replace
from typing import TypeVar

from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.loops import without_loops

_Heard = TypeVar("_Heard", Turn, Example)


def with_loops_cut(heard: _Heard) -> _Heard:
    lattice = heard.lattice and without_loops(heard.lattice)
    if lattice is heard.lattice and not heard.outputs and not heard.clarifications:
        return heard
    return replace(
        heard,
        lattice=lattice,
        outputs={name: without_loops(each) for name, each in heard.outputs.items()},
        clarifications=[replace(each, lattice=without_loops(each.lattice)) for each in heard.clarifications],
    )
