"""Fits the fallback to several corpora at once, so that it holds no one recognizer's habits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats
from secondpass_algorithms.lattice import (
    Hypothesis,
    Lattice,
    best_path,
    entry_confidences,
    from_nbest,
    from_text,
    from_words,
    network_around,
    words_on,
)
from secondpass_algorithms.lattice.nbest_lists import hypothesis_paths
from secondpass_algorithms.models.examples import Example, TrainingError
from secondpass_algorithms.models.logistic import fit_logistic
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.confidence.clues import COLUMNS, RECOGNIZER_COLUMNS, Source, clues_of
from secondpass_algorithms.steps.confidence.fallback import SHAPE, FallbackModel

# Set by judgement.
_WORDS_PER_CORPUS = 40_000  # Each corpus is thinned or repeated to so many, so all weigh alike.
_SHORTER_LISTS = (2, 3, 5)
_LOOP_RATIO = 3  # Output so many times longer than its reference is a loop, which is doubted elsewhere.


class Labelled(NamedTuple):
    columns: Floats
    is_right: Bools


def labelled_words(examples: Iterable[Example]) -> dict[Source, Labelled]:
    """The recognizer's own words in one corpus, as each kind of input would show them."""
    found = defaultdict[Source, list[Labelled]](list)
    for index, example in enumerate(examples):
        for lattice in () if example.lattice is None else _views(example.lattice, index):
            network = network_around(lattice, best_path(lattice))
            keys = lattice.keys_on(network.chosen_arcs)
            if 0 < len(keys) <= _LOOP_RATIO * len(example.reference):
                clues = clues_of(lattice, network)
                is_right = np.array(align(example.reference, keys).correct)
                found[clues.source].append(Labelled(clues.columns, is_right))
    return {source: _joined(parts) for source, parts in found.items()}


def fit_fallback(corpora: Sequence[Mapping[Source, Labelled]]) -> FallbackModel:
    weights = np.zeros(SHAPE)
    for source in Source:
        parts = [_resampled(corpus[source]) for corpus in corpora if source in corpus]
        if not parts:
            raise TrainingError(f"no corpus gives input of the kind {source.name.lower()}")
        columns, is_right = _joined(parts)
        for uses_english, count in enumerate((RECOGNIZER_COLUMNS, COLUMNS)):
            weights[source, uses_english, :count] = fit_logistic(
                columns[:, :count], is_right, np.zeros(count)
            )
    return FallbackModel(weights)


def _views(lattice: Lattice, index: int) -> Iterator[Lattice]:
    """The input, and what a recognizer that says less would have sent in its place."""
    yield lattice
    path, hypotheses = best_path(lattice), hypothesis_paths(lattice)
    if not hypotheses:  # Recognizers that have lattices give the posteriors as their words' confidences.
        network = network_around(lattice, path)
        posteriors = entry_confidences(lattice, network)[network.chosen]
        yield from_words(words_on(lattice, network.chosen_arcs, posteriors))
    elif len(hypotheses) > 1 or lattice.confidence is not None:
        yield from_text(" ".join(lattice.spell(path)))
    if len(hypotheses) > (count := _SHORTER_LISTS[index % len(_SHORTER_LISTS)]):
        best = sorted(hypotheses, key=lambda arcs: -lattice.score[arcs].sum())[:count]
        yield from_nbest([Hypothesis.of_text(" ".join(lattice.spell(arcs))) for arcs in best])


def _resampled(words: Labelled) -> Labelled:
    rows = np.arange(_WORDS_PER_CORPUS) * len(words.is_right) // _WORDS_PER_CORPUS
    return Labelled(words.columns[rows], words.is_right[rows])


def _joined(parts: Sequence[Labelled]) -> Labelled:
    return Labelled(*map(np.concatenate, zip(*parts)))
