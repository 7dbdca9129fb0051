"""The linear model that scores an edit script. Its weights are the paper's λ and θ, and a few more.

A weight is named for a move and a feature, as in `drop original.inside`. The move `any` is all of them,
and `match` includes `concur`.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats
from secondpass_algorithms.lattice import EPSILON
from secondpass_algorithms.steps.merge.alignment import NO_ARC, Scripts, Track, Transducer
from secondpass_algorithms.steps.merge.moves import Grammar, Move, Says, grammar_of
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.sides import Place, Side, Sides

Weights = Mapping[str, float]

# Starting values, set by judgement. Training fits them, and a profile stores the result.
_BASIC: Weights = {
    "any original.score": 0.7,
    "any answer.score": 0.7,
    "open step.each": 1.0,
    "open answer.opener": 3.0,
    "close step.each": 1.0,
    "close answer.closer": 3.0,
    "correct step.each": -2.0,
    "match step.each": 2.0,
    "keep step.each": -1.5,
    "add step.each": -1.0,
}
_AFFINE: Weights = {
    "lead step.opening": -0.5,
    "lead original.doubt": -1.5,
    "lead original.surprise": 0.0,
    "trail step.opening": -0.5,
    "trail original.doubt": -1.5,
    "trail original.surprise": 0.0,
    "keep step.opening": -1.5,
    "keep original.doubt": -1.5,
    "drop step.each": -2.0,
    "drop step.opening": -0.5,
    "drop original.doubt": 1.5,
    "drop original.length": -0.5,
    "add step.first": 0.0,
    "add step.opening": -0.5,
    "add answer.doubt": -1.0,
    "add answer.surprise": 0.0,
    "add answer.length": 0.0,
    "ignore step.each": -3.0,
    "ignore step.opening": -1.0,
    "ignore step.first": 0.0,
    "ignore answer.doubt": 1.5,
    "ignore answer.length": -1.0,
    "any step.to_original": 0.0,
    "any step.to_answer": 0.0,
    "match step.opening": 0.0,
    "match step.first": 0.0,
    "match original.doubt": 0.0,
    "match original.surprise": 0.0,
    "match answer.doubt": 0.0,
    "match answer.surprise": 0.0,
    "match answer.length": 0.0,
    "ignore answer.surprise": 0.0,
    "drop original.surprise": 0.0,
    "correct step.opening": 0.0,
    "correct original.doubt": 1.0,
    "correct original.surprise": 0.0,
    "correct answer.doubt": -1.0,
    "correct answer.surprise": 0.0,
    "correct answer.length": 0.0,
    "overrule step.each": -3.0,
    "overrule original.doubt": -1.0,
    "overrule original.surprise": 0.0,
    "overrule answer.doubt": 1.0,
    "overrule answer.surprise": 0.0,
}
_ERROR_LOOP: Weights = {
    "lead original.inside": -1.5,
    "lead original.rejected": -2.0,
    "lead original.after": -3.0,
    "trail original.inside": -1.5,
    "trail original.rejected": -2.0,
    "trail original.before": -3.0,
    "keep original.inside": -1.0,
    "keep original.rejected": -2.0,
    "match original.inside": 0.0,
    "drop original.inside": 2.0,
    "correct original.inside": 1.5,
    "overrule original.inside": 0.5,
    "overrule original.rejected": -2.0,
}
_PHONETIC: Weights = {
    "correct pair.sound": 2.0,
    "correct pair.misfit": 0.0,
    "overrule pair.sound": 2.0,
    "overrule pair.misfit": 0.0,
    "lead original.echo": -0.5,
    "lead original.after_echo": -1.0,
    "trail original.echo": -0.5,
    "trail original.before_echo": -1.0,
    "lead original.clear_echo": 0.0,
    "trail original.clear_echo": 0.0,
    "keep original.echo": 0.0,
    "drop original.echo": 0.5,
    "match original.echo": 0.0,
    "correct original.echo": 0.0,
    "overrule original.echo": 0.0,
}
_EMBEDDING: Weights = {"correct pair.meaning": 0.5, "overrule pair.meaning": 0.5}
_PARTS = {
    Merger.REPLACE: [_BASIC],
    Merger.LEVENSHTEIN: [_BASIC],
    Merger.INSERT: [_BASIC, _AFFINE, _ERROR_LOOP],
    Merger.ERROR_LOOP: [_BASIC, _AFFINE, _ERROR_LOOP],
    Merger.PHONETIC: [_BASIC, _AFFINE, _ERROR_LOOP, _PHONETIC],
    Merger.PHONETIC_EMBEDDING: [_BASIC, _AFFINE, _ERROR_LOOP, _PHONETIC, _EMBEDDING],
}
_OUT_OF_PLACE = -1000.0  # Not -inf, so that a script exists whatever the times are.


@cache
def prior_weights(merger: Merger) -> Weights:
    """Every weight that the merger has, at a value that is sensible before any tuning."""
    moves = {"any", *(move.name.lower() for move in grammar_of(merger).moves)}
    return {
        name: value for part in _PARTS[merger] for name, value in part.items() if name.split()[0] in moves
    }


def automata(sides: Sides, merger: Merger, weights: Weights) -> tuple[Track, Track, Transducer]:
    """The paper's T_X, T_Y and T_e."""
    grammar = grammar_of(merger)
    gains = _forbidden(sides, grammar, merger)
    for name, weight in weights.items():
        moves, owner, feature = _parse(name, merger)
        values = _values(sides, grammar, owner, feature)
        gains[owner][moves] += weight * (values[moves] if owner == "step" else values)
    transition = np.ascontiguousarray(gains["step"].T)
    transducer = Transducer(grammar.reads, grammar.state_after, transition, grammar.final, gains["pair"])
    return _track(sides.original, gains["original"]), _track(sides.answer, gains["answer"]), transducer


def link_features(sides: Sides, merger: Merger, scripts: Scripts) -> Floats:
    """By link and weight, what the weight is multiplied by in the link's score."""
    grammar, columns = grammar_of(merger), []
    move, first, second = scripts.move, scripts.first_arc, scripts.second_arc
    places: dict[str, Any] = {
        "original": first,
        "answer": second,
        "pair": (np.append(sides.original.lattice.word, EPSILON)[first], sides.answer.lattice.word[second]),
        "step": (move, scripts.state),
    }
    for name in prior_weights(merger):
        moves, owner, feature = _parse(name, merger)
        counts = np.append(moves, False)[move]
        if owner in ("original", "answer"):
            counts &= places[owner] != NO_ARC
        values = _values(sides, grammar, owner, feature)
        columns.append(values[places[owner]] * counts if counts.any() else np.zeros(len(move)))
    return np.stack(columns, axis=1)


@cache
def _parse(name: str, merger: Merger) -> tuple[Bools, str, str]:
    move, owner, feature = name.replace(".", " ").split()
    named = [
        move in ("any", "match" if each is Move.CONCUR else each.name.lower())
        for each in grammar_of(merger).moves
    ]
    return np.array(named), owner, feature


def _values(sides: Sides, grammar: Grammar, owner: str, feature: str) -> Floats:
    """A feature by arc, by pair of words, or by move and state."""
    if owner == "step":
        return grammar.features[feature]
    values: Floats = getattr(sides, feature) if owner == "pair" else getattr(sides, owner).features[feature]
    return values


def _forbidden(sides: Sides, grammar: Grammar, merger: Merger) -> dict[str, Floats]:
    """The scores before any weight counts: 0 where a move is possible."""
    first, second, count = sides.original, sides.answer, len(grammar.moves)
    original = np.zeros((count, first.lattice.arc_count))
    answer = np.zeros((count, second.lattice.arc_count))
    pair = np.zeros((count, len(first.lattice.words), len(second.lattice.words)))
    pair[:, EPSILON] = -np.inf
    readable = {Move.OPEN: second.features["opener"], Move.CLOSE: second.features["closer"]}
    for index, move in enumerate(grammar.moves):
        answer[index, readable.get(move, second.lattice.word) == 0] = -np.inf
        pair[index, sides.same != (move.says is Says.EITHER)] = -np.inf
    if merger is Merger.INSERT and sides.setting.place is Place.STRETCH:
        places = np.argmax([first.features[name] for name in ("before", "inside", "after")], axis=0)
        for place, move in enumerate((Move.LEAD, Move.DROP, Move.TRAIL)):
            original[grammar.moves.index(move), places != place] = _OUT_OF_PLACE
    step = np.where(grammar.allowed.T, 0.0, -np.inf)
    return {"original": original, "answer": answer, "pair": pair, "step": step}


def _track(side: Side, gain: Floats) -> Track:
    return Track(side.lattice.offsets, side.lattice.source, side.lattice.target, side.lattice.word, gain)
