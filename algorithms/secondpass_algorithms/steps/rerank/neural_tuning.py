"""Tunes how much a pretrained language model counts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.models.neural import portable_name
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.rerank.finalists import FEATURES, FINALISTS, Finalists
from secondpass_algorithms.steps.rerank.neural import Evidence, NeuralStage, Weights, finalists_of
from secondpass_algorithms.steps.training import NewModels, Training

_MODEL_WEIGHTS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
_WORD_CREDITS = (0, 1, 2, 3, 4, 5, 6)  # In the model's own log probabilities, in which every word costs.
_LETTER_COSTS, _WORD_COSTS = (0.0, 0.5, 1.0, 1.5, 2.0), (10.0, 0.0)  # Likewise.
_HARM = 3.0  # An error that the model adds weighs as much as this many that it mends. Set by judgement.
_MARGINS = (0.0, 0.25, 0.5, 1.0)
_SOFTNESS = 0.2  # Near ties count as part wrong, so that a lucky setting does not win. Set by judgement.
_FEWEST_ROWS = 30  # With fewer, the defaults are a better guess. Set by judgement.


class Contest(NamedTuple):
    """One row's finalists."""

    scores: Floats
    features: Floats
    errors: Floats

    @classmethod
    def of(cls, finalists: Finalists, reference: Sequence[str]) -> "Contest":
        strings = (normalized_words(" ".join(finalists.lattice.spell(path))) for path in finalists.paths)
        errors = [Levenshtein.distance(words, list(reference)) for words in strings]
        return cls(finalists.scores, finalists.features, np.array(errors, np.float64))


def best_weights(contests: Sequence[Contest]) -> Weights:
    """Those of a grid with the fewest expected errors. The first of them turns the model off."""
    settings = product(_MODEL_WEIGHTS, _WORD_CREDITS, _MARGINS, _LETTER_COSTS, _WORD_COSTS)
    grid = [(0.0,) * len(FEATURES)] + [
        (weight, round(weight * credit, 3), margin, 0 - weight * letter, 0 - weight * word)
        for weight, credit, margin, letter, word in settings
    ]
    weights, errors = np.array(grid), np.zeros(len(grid))
    for contest in contests:
        totals = contest.scores + weights @ contest.features.T
        odds = np.exp((totals - totals.max(axis=1, keepdims=True)) / _SOFTNESS)
        added = contest.errors - contest.errors[0]
        errors += odds @ np.maximum(added, _HARM * added) / odds.sum(axis=1)
    return grid[int(errors.argmin())]


def tune_stage(name: str, step: str, training: Training, added: NewModels) -> tuple[NeuralStage, str]:
    """On dev, as the step leaves it with the `added` models. Also returns a note on what was chosen."""
    source, models = portable_name(name), training.models.adding(added)
    model, contests = models.library.open(source), defaultdict[Evidence, list[Contest]](list)
    others = {key: each for key, each in models.stored.items() if key != ModelKey(NeuralStage.kind)}
    drafts = replace(training, models=replace(models, stored=others)).drafts(training.dev, Request.of(step))
    for example, draft in training.progress(drafts, "scoring with the language model", len(training.dev)):
        if finalists := finalists_of(draft, model):
            contests[Evidence.of(draft)].append(Contest.of(finalists, example.reference))
    tuned = {kind: best_weights(own) for kind, own in contests.items() if len(own) >= _FEWEST_ROWS}
    if not tuned:
        why = f"tuning needs {_FEWEST_ROWS} dev rows with rival strings"
        return NeuralStage(source), f"{source} has its default weight: {why}."
    weights = " and ".join(f"{own[0]:g}" for own in tuned.values())
    return NeuralStage(
        source, tuned
    ), f"{source} rescores the {FINALISTS} best strings, with weight {weights}."
