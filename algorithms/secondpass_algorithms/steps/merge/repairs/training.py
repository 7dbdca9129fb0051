"""Fits the weights that choose among the readings of an answer."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ranking import Candidates, fit_ranking
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.repairs.choosing import probabilities, rivals_of
from secondpass_algorithms.steps.merge.repairs.utterance import Proposal
from secondpass_algorithms.text.units import atoms_of

# Set by judgement.
_ROUNDS, _KEPT = 3, 24  # Each round adds so many of the proposals that now rank first. It bounds the memory.
_KEPT_RIGHT = 6
_TOLERANCE = 0.5  # See `fit_ranking`.
_MISS = 3  # Added to the errors of any wrong proposal, since a repair is of little use unless it is whole.


class Lesson(NamedTuple):
    proposals: Sequence[Proposal]
    errors: Ints


def lessons_of(examples: Iterable[Example], model: MergeModel) -> list[Lesson]:
    """From the rows with one clarification."""
    lessons = []
    for example in examples:
        if example.lattice is None or len(example.clarifications) != 1:
            continue
        rivals = rivals_of(example.lattice, example.clarifications[0], model)
        if rivals and rivals.can_be_read:
            truth = atoms_of(example.reference)
            outcomes = (atoms_of(each.applied(rivals.heard.words)) for each in rivals.proposals)
            errors = np.array([Levenshtein.distance(truth, each) for each in outcomes], np.int32)
            lessons.append(Lesson(rivals.proposals, errors + _MISS * (errors > 0)))
    return lessons


def fit_choice(lessons: Sequence[Lesson], start: Mapping[str, float], strength: float) -> dict[str, float]:
    """`strength` is how hard the weights are held to `start`."""
    used = {
        name
        for each in lessons
        for proposal in each.proposals
        for name, on in proposal.features.items()
        if on
    }
    names = sorted(used | start.keys())
    columns = {name: column for column, name in enumerate(names)}
    prior, weights = np.array([start.get(name, 0.0) for name in names]), dict(start)
    pools = [set[int]() for _ in lessons]
    for _ in range(_ROUNDS):
        lists = []
        for (proposals, errors), pool in zip(lessons, pools):
            order = np.argsort(-probabilities(proposals, weights), kind="stable")
            pool.update(order[:_KEPT].tolist(), order[errors[order] == errors.min()][:_KEPT_RIGHT].tolist())
            rows = sorted(pool)
            features = np.zeros((len(rows), len(names)))
            for row, index in zip(features, rows):
                for name, value in proposals[index].features.items():
                    if value:
                        row[columns[name]] = value
            lists.append(Candidates(features, errors[rows]))
        if lists:
            weights = dict(zip(names, fit_ranking(lists, prior, strength, _TOLERANCE).round(3).tolist()))
    return weights
