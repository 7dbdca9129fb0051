"""Chooses what each answer meant, and makes the lattice that says so."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.lattice import Lattice, TimedWord, best_path, consensus_path, from_words, words_on
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.steps.merge.merging import merge_sides, sharpened, sides_of, without_stop
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.repairs.ranking import Rivals
from secondpass_algorithms.steps.merge.repairs.utterance import Proposal, keys_of
from secondpass_algorithms.steps.results import Repair, RepairKind
from secondpass_algorithms.text.printing import changes, matches
from secondpass_algorithms.text.units import atoms_of

LEAST_CONFIDENCE = 0.3
"""Below this the first utterance stands. Set by judgement: such a repair is wrong twice as often as right."""
_CONTENDERS = 30  # The proposals whose probabilities are summed by outcome. The rest have next to none.


class Repaired(NamedTuple):
    lattice: Lattice | None
    """None if the first utterance stands."""
    path: Ints | None
    repair: Repair | None
    """What the last answer did; None if it was only aligned."""


def repaired(original: Lattice, clarifications: Sequence[Clarification], model: MergeModel) -> Repaired:
    """Take each clarification in turn."""
    done = Repaired(None, None, None)
    for number, clarification in enumerate(clarifications, 1):
        rivals = rivals_of(
            sharpened(done.lattice) if done.lattice else original, clarification, model, number
        )
        if rivals is None:
            done = done._replace(repair=Repair(RepairKind.NONE, 1.0))
        elif not rivals.can_be_read:
            done = Repaired(rivals.merged, consensus_path(rivals.merged), None)
        else:
            chosen = _chosen(rivals, model.choice, number)
            done = chosen if chosen.lattice else done._replace(repair=chosen.repair)
    return done


def rivals_of(original: Lattice, answer: Clarification, model: MergeModel, number: int = 1) -> Rivals | None:
    """None if the answer says nothing."""
    if not (sides := sides_of(original, answer, model)):
        return None
    merged, _ = merge_sides(sides, model.default, model.weights(model.default, sides.setting), number)
    return Rivals(sides, merged, model.cue_book)


def probabilities(proposals: Sequence[Proposal], weights: Mapping[str, float]) -> Floats:
    scores = np.array(
        [sum(weights.get(name, 0.0) * value for name, value in each.features.items()) for each in proposals]
    )
    masses = np.exp(scores - scores.max())
    return np.asarray(masses / masses.sum())


def _chosen(rivals: Rivals, weights: Mapping[str, float], number: int) -> Repaired:
    """Proposals that give the same words pool their probability."""
    proposals, heard = rivals.proposals, rivals.heard
    shares, aligned = probabilities(proposals, weights), range(1, len(rivals.paths) + 1)
    if rivals.restates:
        shares = np.append(0.0, probabilities(proposals[1:], weights))
    outcomes: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for index in np.argsort(-shares, kind="stable")[:_CONTENDERS].tolist():
        outcomes[tuple(atoms_of(proposals[index].applied(heard.words)))].append(index)
    outcome, agreeing = max(outcomes.items(), key=lambda each: shares[each[1]].sum())
    index, confidence = agreeing[0], min(float(shares[agreeing].sum()), 1.0)
    best = proposals[index]
    words = best.applied(heard.words)
    # A read proposal knows its kind, where the alignment only guesses.
    kind = next((proposals[each].kind for each in agreeing if each not in aligned), best.kind)
    if index in aligned:  # Its strings differ in single words, whose own confidences say so.
        kind = RepairKind.REPETITION if kind is RepairKind.NONE else kind
        if shares[list({*agreeing, *aligned})].sum() >= LEAST_CONFIDENCE:
            return Repaired(rivals.merged, rivals.paths[index - 1], Repair(kind, confidence))
    is_plain = best.kind in (RepairKind.REPLACEMENT, RepairKind.REPETITION)
    if is_plain and not rivals.sides.original.lattice.is_one_path:
        # A reading sees only the best words. The alignment places plain words among their rivals too.
        return Repaired(rivals.merged, rivals.paths[0], Repair(kind, confidence))
    if outcome == tuple(atoms_of(heard.words)):
        kind = kind if kind is RepairKind.NONE else RepairKind.REPETITION
        if confidence >= LEAST_CONFIDENCE:
            return Repaired(None, None, Repair(kind, confidence))
    if confidence < LEAST_CONFIDENCE:
        return Repaired(None, None, Repair(RepairKind.UNCLEAR, confidence, _disputed(words, heard.words)))
    if keys_of(words) == keys_of(rivals.merged.spell(rivals.paths[0])):  # It has the words' rivals too.
        return Repaired(rivals.merged, rivals.paths[0], Repair(kind, confidence))
    lattice = _lattice_of(rivals, words, confidence, number)
    return Repaired(lattice, best_path(lattice), Repair(kind, confidence))


def _disputed(words: Sequence[str], heard: Sequence[str]) -> range:
    """The words that the best guess would have changed, or else all."""
    runs = [old for _, old in changes(matches(words, heard), len(words), len(heard)) if old]
    return range(runs[0].start, runs[-1].stop) if runs else range(len(heard))


def _lattice_of(rivals: Rivals, words: Sequence[str], confidence: float, number: int) -> Lattice:
    """One path. New words share the time of those that they replace."""
    original, arcs = rivals.sides.original.lattice, rivals.heard_arcs
    heard = words_on(original, arcs, rivals.sides.heard_confidence[arcs])
    places = matches(words, rivals.heard.words)
    confidence *= 1 - float(np.mean(rivals.said.doubt))
    timed = [
        heard[places[at]] if at in places else TimedWord(without_stop(word), confidence=confidence)
        for at, word in enumerate(words)
    ]
    for new, old in changes(places, len(words), len(heard)):
        start = heard[old.start].start if old else heard[old.start - 1].end if old.start else heard[0].start
        end = heard[old.stop - 1].end if old else start
        if start is not None and end is not None:
            marks = np.linspace(start, end, len(new) + 1).tolist()
            for at, begin, finish in zip(new, marks, marks[1:]):
                timed[at] = timed[at]._replace(start=begin, end=finish)
    lattice = from_words(timed)
    if lattice.arc_count != len(words):
        return lattice
    kept, sources = list(places), arcs[list(places.values())]
    origin = np.full(len(words), number, np.int32)
    origin[kept] = 0 if original.origin is None else original.origin[sources]

    def carried(column: Floats | None) -> Floats | None:
        if column is None:
            return None
        values = np.full(len(words), np.nan)
        values[kept] = column[sources]
        return values

    return replace(
        lattice, origin=origin, no_speech=carried(original.no_speech), looped=carried(original.looped)
    )
