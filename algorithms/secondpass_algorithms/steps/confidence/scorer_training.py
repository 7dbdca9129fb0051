"""Describes and labels the cases, and fits a `Scorer` to them."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import Lattice, best_path, forward_backward
from secondpass_algorithms.models.counting import Observations
from secondpass_algorithms.models.examples import Example, Progress, fold_numbers
from secondpass_algorithms.steps.confidence import counts
from secondpass_algorithms.steps.confidence.counts import Counts
from secondpass_algorithms.steps.confidence.features import LENGTH_COLUMN, Description, describe
from secondpass_algorithms.steps.confidence.labels import label_arcs
from secondpass_algorithms.steps.confidence.model import (
    network_for,
)
from secondpass_algorithms.steps.confidence.options import Chooser, ConfidenceTrainingOptions
from secondpass_algorithms.steps.confidence.rnn_training import LabelledGraph, fit_rnn, join
from secondpass_algorithms.steps.confidence.scorer import FeatureSet, Scorer, fit_scales

# All set by judgement.
_FOLDS = 10
_SCALING_ROWS = 2000  # About so many rows give the features their means and deviations.
_RIVAL_IMPORTANCE = 0.3  # Users see only the chosen words, but their rivals teach the RNN too.


class Case(NamedTuple):
    """An example as the step meets it, after any earlier steps."""

    example: Example
    lattice: Lattice
    path: Ints | None = None
    """The words that an earlier step chose."""

    def chosen_by(self, chooser: Chooser) -> "Case":
        if self.path is None and chooser is Chooser.BEST_PATH:
            return self._replace(path=best_path(self.lattice))
        return self


def fit_scorer(
    train: Sequence[Case],
    dev: Sequence[Case],
    text: Sequence[Example],
    features: FeatureSet,
    options: ConfidenceTrainingOptions,
    progress: Progress,
) -> Scorer:
    """A portable one knows neither the corpus's sentences nor their length.

    With those, the RNN learns that whatever is unlike the corpus must be wrong.
    """
    train, dev = ([case for case in part if case.lattice.word.any()] for part in (train, dev))
    described = [_describe_and_label(case) for case in progress(train, "describing lattices")]

    def said(examples: Sequence[Example]) -> list[Observations]:
        return [] if options.portable else [counts.said(hashes_of(each.reference)) for each in examples]

    observed = [
        [counts.heard(seen.count_keys[seen.chosen], labels[seen.chosen]), *said([case.example])]
        for case, (seen, labels) in zip(train, described)
    ]
    from_text = said(text)
    known = Counts.of([*from_text, *(each for row in observed for each in row)])

    # A row's counts come from the other folds, or the RNN would trust them far too much.
    folds = fold_numbers([case.example for case in train], _FOLDS)
    others = [
        Counts.of(
            [*from_text, *(each for row, fold in zip(observed, folds) if fold != number for each in row)]
        )
        for number in range(_FOLDS)
    ]
    sample = list(zip(described, folds))[:: len(described) // _SCALING_ROWS + 1]
    scales = fit_scales(np.concatenate([features.rows(seen, others[fold]) for (seen, _), fold in sample]))
    if options.portable:
        scales[1, LENGTH_COLUMN] = 0
    scorer = Scorer(features, known, scales, ())
    graphs = [
        _labelled(replace(scorer, counts=others[fold]), seen, labels)
        for (seen, labels), fold in zip(described, folds)
        if len(labels)
    ]
    check = join(
        [_labelled(scorer, seen, labels) for seen, labels in map(_describe_and_label, dev) if len(labels)]
    )
    count = options.members
    with ThreadPoolExecutor(min(os.cpu_count() or 1, count)) as threads:
        members = threads.map(lambda seed: fit_rnn(graphs, check, seed), range(count))
        return replace(scorer, members=tuple(progress(members, "training networks", count)))


def _describe_and_label(case: Case) -> tuple[Description, Bools]:
    example, lattice, path = case
    posterior = forward_backward(lattice).arcs
    description = describe(lattice, posterior, network_for(lattice, posterior, path))
    return description, label_arcs(description, example.reference)


def _labelled(scorer: Scorer, description: Description, labels: Bools) -> LabelledGraph:
    importance = np.full(len(labels), _RIVAL_IMPORTANCE, np.float32)
    importance[description.chosen] = 1.0
    return LabelledGraph(scorer.graph(description), labels.astype(np.float32), importance)
