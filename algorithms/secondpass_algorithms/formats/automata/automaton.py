"""What all these formats hold, a weighted automaton, and how it becomes a lattice."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.formats.automata.labels import EPSILON_LABEL, Label, spellings
from secondpass_algorithms.formats.utterance import ReadOptions
from secondpass_algorithms.lattice import Lattice, build_lattice, checked_scale, scaled
from secondpass_algorithms.lattice.build import MAX_ARCS, MAX_NODES

# Kaldi's files state neither, so these are the usual values of its recipes.
ACOUSTIC_SCALE = 0.1
FRAME_SHIFT = 0.01

Weight = tuple[float, float, int]
"""The graph cost, the unscaled acoustic cost, and the number of frames. A plain cost is a graph cost."""

NO_COST: Weight = (0.0, 0.0, 0)


class Arc(NamedTuple):
    source: int
    target: int
    label: Label
    weight: Weight


@dataclass
class Automaton:
    has_acoustic_costs: bool
    start: int | None = None
    arcs: list[Arc] = field(default_factory=list)
    finals: dict[int, Weight] = field(default_factory=dict)

    def add_arc(self, source: int, target: int, label: Label, weight: Weight) -> None:
        if len(self.arcs) == MAX_ARCS:
            raise LimitError(f"the lattice has more arcs than the limit of {MAX_ARCS:,}")
        self._add_state(source)
        self._add_state(target)
        self.arcs.append(Arc(source, target, label, weight))

    def add_final(self, state: int, weight: Weight) -> None:
        self._add_state(state)
        if math.inf not in weight:
            self.finals[state] = weight

    def _add_state(self, state: int) -> None:
        if state < 0:
            raise InvalidInputError(f"an arc leads to state {state}")
        if state >= MAX_NODES:
            raise LimitError(f"state {state} is beyond the limit of {MAX_NODES:,} nodes")
        if self.start is None:
            self.start = state


def to_lattice(automaton: Automaton, options: ReadOptions) -> Lattice:
    if automaton.start is None:
        raise InvalidInputError("the lattice is empty: it has no start state")
    if not automaton.finals:
        raise InvalidInputError("the lattice has no final state; it may be truncated")
    arcs, end = _with_one_end(automaton)
    if not arcs:
        return build_lattice([], [], [], [], node_count=end + 1, start_node=automaton.start)
    source, target, labels, weights = zip(*arcs)
    graph_cost, acoustic_cost, frames = np.array(weights, np.float64).T
    word_ids = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    scale = checked_scale(ACOUSTIC_SCALE if options.acoustic_scale is None else options.acoustic_scale)
    language, acoustic = -graph_cost, scaled(-acoustic_cost, scale)
    is_scored, is_timed = graph_cost.any() or acoustic_cost.any(), frames.any()
    is_split = is_scored and automaton.has_acoustic_costs
    with np.errstate(invalid="ignore", over="ignore"):
        score = language + acoustic
    lattice = build_lattice(
        spellings(word_ids, options.symbols),
        source,
        target,
        [word_ids[label] for label in labels],
        node_count=max(max(source), max(target), end) + 1,
        start_node=automaton.start,
        finals={end: 0.0},
        score=score if is_scored else None,
        acoustic=acoustic if is_split else None,
        language=language if is_split else None,
        start=np.zeros_like(frames) if is_timed else None,
        end=frames if is_timed else None,
    )
    return _with_times(lattice, FRAME_SHIFT if options.frame_shift is None else options.frame_shift)


def _with_one_end(automaton: Automaton) -> tuple[list[Arc], int]:
    """Final weights become arcs, since they too have two costs and may hold frames."""
    arcs, finals = automaton.arcs, automaton.finals
    if list(finals.values()) == [NO_COST]:
        return arcs, next(iter(finals))
    end = max([*finals, *(max(arc.source, arc.target) for arc in arcs)]) + 1
    return arcs + [Arc(state, end, EPSILON_LABEL, weight) for state, weight in finals.items()], end


def _with_times(lattice: Lattice, frame_shift: float) -> Lattice:
    """Turn each arc's frame count, which `end` has carried through the sorting, into times."""
    if lattice.end is None:
        return lattice
    reached = [0.0] * lattice.node_count
    for source, target, frames in zip(lattice.source.tolist(), lattice.target.tolist(), lattice.end.tolist()):
        reached[target] = max(reached[target], reached[source] + frames)
    if not 0 < frame_shift * (reached[-1] + 1) < 1e10:
        raise InvalidInputError(f"the frame shift is {frame_shift:g}, which is out of range")
    first = np.array(reached)[lattice.source]
    start, end = (np.array([first, first + lattice.end]) * frame_shift).round(9)
    return replace(lattice, start=start, end=end)
