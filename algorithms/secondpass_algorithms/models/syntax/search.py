"""Beam search over actions, after Zhang and Clark, "Transition-Based Parsing of the Chinese Treebank using a
Global Discriminative Model", and its training, after Huang et al., "Structured Perceptron with Inexact
Search".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, kernel, wide
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.syntax.actions import HEAD_LEFT, HEAD_RIGHT, LABEL, SHIFT, Action
from secondpass_algorithms.models.syntax.features import ATOM_COUNT, TEMPLATES, gather
from secondpass_algorithms.models.syntax.perceptron import (
    MAX_CLASSES,
    Perceptron,
    Shorts,
    locate,
    score,
    update,
)
from secondpass_algorithms.models.syntax.states import (
    ACTION,
    BARE,
    BELOW,
    CATEGORY,
    FIELDS,
    FIRST,
    HEAD,
    LAST,
    LEFT,
    PREVIOUS,
    RIGHT,
    SCORE,
)

# These three were set by judgement.
BITS = 22  # Of the weight table: fewer collisions against a larger profile.
BEAM = 6  # A wider beam misses less, and time grows in proportion.
_MARGIN = 40  # Training goes on until the right actions lead by this much.

_SHARED = 2  # Columns after the actions' own, which all reductions with the same head side share.


class ActionTable(NamedTuple):
    """The actions, in order of kind, as kernels see them."""

    kinds: Ints
    categories: Longs
    """A key for what each action builds."""
    shift: int
    templates: Ints

    @classmethod
    def of(cls, actions: Sequence[Action]) -> "ActionTable":
        kinds = [action.kind for action in actions]
        keys = hashes_of(" ".join(labels[:1] + labels[-1:]) + "*" * partial for _, labels, partial in actions)
        keys[[not action.labels and not action.partial for action in actions]] = BARE
        return cls(np.array(kinds, np.int32), keys, kinds.index(SHIFT), TEMPLATES)


@kernel
def best_actions(weights: Shorts, table: ActionTable, words: Longs, beam: int) -> Ints:
    """The actions that lead to the best final state."""
    states = _search(weights, table, words, beam, np.zeros(0, np.int32))
    actions = np.zeros(3 * len(words) - 1, np.int32)
    state = len(actions) * beam
    for step in range(len(actions) - 1, -1, -1):
        actions[step], state = states[state, ACTION], states[state, PREVIOUS]
    return actions


@kernel
def learn_actions(
    model: Perceptron, table: ActionTable, words: Longs, gold: Ints, beam: int, time: int
) -> None:
    """Update at the step where a wrong hypothesis is furthest ahead of the right one."""
    found = _search(model.weights, table, words, beam, gold[:0])
    right = _search(model.weights, table, words, wide(1), gold)
    worst, violation, state = 0, -_MARGIN, 0
    correct = np.zeros(len(found), np.bool_)
    correct[0] = True
    for step in range(1, len(gold) + 1):
        for rival in range(step * beam, (step + 1) * beam):
            if found[rival, LAST] == 0:  # The beam is not full.
                break
            correct[rival] = correct[found[rival, PREVIOUS]] and found[rival, ACTION] == gold[step - 1]
            lead = found[rival, SCORE] - right[step, SCORE]
            # Unless it is ahead, a rival matters only in the end.
            if not correct[rival] and lead >= violation and (lead >= 0 or step == len(gold)):
                worst, violation, state = step, lead, rival
    atoms, places = np.zeros(ATOM_COUNT, np.int64), np.zeros(len(table.templates), np.int64)
    while not correct[state]:
        for states, reached, change in ((right, worst, 1), (found, state, -1)):
            gather(states, states[reached, PREVIOUS], words, atoms)
            locate(table.templates, atoms, model.weights, places)
            action = states[reached, ACTION]
            update(model, places, action, change, time)
            if action > table.shift:
                update(model, places, len(table.kinds) + table.kinds[action] - HEAD_LEFT, change, time)
        worst, state = worst - 1, found[state, PREVIOUS]


@kernel
def _search(weights: Shorts, table: ActionTable, words: Longs, beam: int, forced: Ints) -> Longs:
    """The states after each step, best first, in `beam` rows a step. Any `forced` actions are followed.

    The states of step t + 1 are the `beam` best of (a state of step t, an action that it allows), by
    score(new) = score(state) + the weights of the state's features for that action.
    """
    kinds, shift = table.kinds, table.shift
    states = np.zeros((3 * len(words) * beam, FIELDS), np.int64)
    states[0, HEAD] = states[0, FIRST] = -1
    atoms, places = np.zeros(ATOM_COUNT, np.int64), np.zeros(len(table.templates), np.int64)
    scores = np.zeros(MAX_CLASSES, np.int32)
    alive = 1
    for step in range(3 * len(words) - 1):
        top, filled = (step + 1) * beam, 0
        for state in range(step * beam, step * beam + alive):
            if states[state, ACTION] == shift:
                first, last = 0, shift
            else:
                first = shift if states[state, LAST] < len(words) else shift + 1
                last = len(kinds) if states[state, BELOW] else shift + 1
            gather(states, state, words, atoms)
            locate(table.templates, atoms, weights, places)
            score(weights, places, first, last + _SHARED, scores)
            if len(forced):
                first, last = forced[step], forced[step] + 1
            for action in range(first, last):
                total = states[state, SCORE] + scores[action]
                if action > shift:
                    total += scores[len(kinds) + kinds[action] - HEAD_LEFT]
                if filled == beam and total <= states[top + beam - 1, SCORE]:
                    continue
                filled = min(filled + 1, beam)
                row = top + filled - 1
                while row > top and states[row - 1, SCORE] < total:
                    for field in (SCORE, PREVIOUS, ACTION):
                        states[row, field] = states[row - 1, field]
                    row -= 1
                states[row, SCORE], states[row, PREVIOUS], states[row, ACTION] = total, state, action
        alive = filled
        for state in range(top, top + alive):
            action = states[state, ACTION]
            _apply(states, state, kinds[action], table.categories[action])
    return states


@kernel
def _apply(states: Longs, state: int, kind: int, category: int) -> None:
    """Fill in the item that the state's action leaves on top of the stack."""
    top = states[state, PREVIOUS]
    below = states[top, BELOW]
    new = states[state]
    new[CATEGORY], new[LAST] = category, states[top, LAST]
    if kind == SHIFT:
        new[BELOW], new[FIRST], new[HEAD] = top, new[LAST], new[LAST]
        new[LAST] += 1
    elif kind == LABEL:
        new[BELOW], new[FIRST], new[HEAD] = below, states[top, FIRST], states[top, HEAD]
    else:
        new[BELOW], new[FIRST] = states[below, BELOW], states[below, FIRST]
        new[HEAD] = states[top if kind == HEAD_RIGHT else below, HEAD]
        new[LEFT], new[RIGHT] = below, top
