"""The strings that a value may be, as a deterministic automaton whose weights are their prior."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import log
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.steps.merge.values.symbols import INDEX

Moves = Mapping[str, tuple[int, float]]
"""From one state: each symbol's target and log weight."""


class Automaton(NamedTuple):
    """It starts in state 0. The moves from state `s` are `offsets[s]:offsets[s + 1]`."""

    offsets: Ints
    symbol: Ints
    target: Ints
    weight: Floats
    final: Floats
    """The log weight of ending in each state; minus infinity where a string may not."""


def automaton_of(states: Sequence[Moves], final: Sequence[float]) -> Automaton:
    return Automaton(
        np.cumsum([0, *map(len, states)], dtype=np.int32),
        np.array([INDEX[symbol] for moves in states for symbol in moves], np.int32),
        np.array([target for moves in states for target, _ in moves.values()], np.int32),
        np.array([weight for moves in states for _, weight in moves.values()], np.float64),
        np.array(final, np.float64),
    )


def prefix_tree(masses: Mapping[str, float], *, repeats: bool = False) -> Automaton:
    """Accepts these strings, each by its share of the mass. With `repeats`, also runs of them, spaced."""
    below: defaultdict[str, float] = defaultdict(float, {"": 0.0})
    for string, mass in masses.items():
        for length in range(len(string) + 1):
            below[string[:length]] += mass
    number = {prefix: state for state, prefix in enumerate(below)}
    states: list[dict[str, tuple[int, float]]] = [{} for _ in below]
    final = [-np.inf] * len(states)
    for prefix, state in number.items():
        if prefix:
            states[number[prefix[:-1]]][prefix[-1]] = state, log(below[prefix] / below[prefix[:-1]])
        if prefix in masses:
            final[state] = log(masses[prefix] / below[prefix])
            if repeats:
                states[state][" "] = 0, final[state]
    return automaton_of(states, final)
