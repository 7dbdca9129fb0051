"""N-best lists with their features, packed for the learners.

Hypotheses of one list share most of their words, so a hypothesis is a list of parts (words, words in context,
and itself), and only a part has features.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.hashing import MISSING, KeyIndex
from secondpass_algorithms.lattice import Paths
from secondpass_algorithms.steps.rerank.search import Describer


class Described(NamedTuple):
    """One list."""

    dense: Floats
    errors: Ints
    part_counts: Longs
    """By hypothesis."""
    parts: Ints
    feature_counts: Longs
    """By part."""
    keys: Longs
    values: Singles


class Lists(NamedTuple):
    """Each `first_x` gives the range of x that belongs to the item before it in this order."""

    first_hypothesis: Longs
    first_own_part: Longs
    """Also by list. `parts` count from here."""
    errors: Ints
    first_part: Longs
    parts: Ints
    first_feature: Longs
    features: Ints
    """`MISSING` for one that training never saw."""
    values: Singles


def describe(describer: Describer, paths: Paths, dense: Floats, errors: Ints) -> Described:
    search, count = describer.search, len(errors)
    predicts = np.isin(paths.arcs, search.arcs)
    arcs, owner = paths.arcs[predicts], np.repeat(np.arange(count), np.diff(paths.bounds))[predicts]
    words, word_part = np.unique(search.lattice.word[arcs], return_inverse=True)
    rows, context_part = np.unique(np.searchsorted(search.arcs, arcs), return_inverse=True)
    by_word = describer.words()
    tables = [
        (by_word.keys[words], by_word.values[words]),
        describer.contexts(rows),
        describer.sentences(paths),
    ]
    parts = np.concatenate([word_part, len(words) + context_part, len(words) + len(rows) + np.arange(count)])
    owners = np.concatenate([owner, owner, np.arange(count)])
    return Described(
        dense,
        errors,
        np.bincount(owners),
        parts[owners.argsort(kind="stable")].astype(np.int32),
        np.concatenate([np.count_nonzero(values, axis=1) for _, values in tables]),
        np.concatenate([keys[values != 0] for keys, values in tables]),
        np.concatenate([values[values != 0] for _, values in tables]),
    )


def pack(described: Sequence[Described], index: KeyIndex) -> Lists:
    def joined(name: str) -> Any:
        return np.concatenate([getattr(each, name) for each in described])

    def firsts(counts: Any) -> Longs:
        return np.append(0, np.cumsum(counts))

    return Lists(
        firsts([len(each.errors) for each in described]),
        firsts([len(each.feature_counts) for each in described]),
        joined("errors"),
        firsts(joined("part_counts")),
        joined("parts"),
        firsts(joined("feature_counts")),
        np.concatenate([index.positions(each.keys) for each in described]),
        joined("values"),
    )


@kernel
def scores_of(lists: Lists, number: int, weights: Floats) -> Floats:
    """The sparse score of each hypothesis of one list."""
    first, own = lists.first_hypothesis[number], lists.first_own_part[number]
    by_part = np.zeros(lists.first_own_part[number + 1] - own)
    for part in range(len(by_part)):
        for entry in range(lists.first_feature[own + part], lists.first_feature[own + part + 1]):
            if lists.features[entry] != MISSING:
                by_part[part] += weights[lists.features[entry]] * lists.values[entry]
    scores = np.zeros(lists.first_hypothesis[number + 1] - first)
    for rank in range(len(scores)):
        for entry in range(lists.first_part[first + rank], lists.first_part[first + rank + 1]):
            scores[rank] += by_part[lists.parts[entry]]
    return scores


@kernel
def all_scores(lists: Lists, weights: Floats) -> Floats:
    """`scores_of` every list, end to end."""
    scores = np.empty(len(lists.errors))
    for number in range(len(lists.first_hypothesis) - 1):
        for rank, score in enumerate(scores_of(lists, number, weights)):
            scores[lists.first_hypothesis[number] + rank] = score
    return scores


@kernel
def add_features(lists: Lists, number: int, amounts: Floats, total: Floats) -> Ints:
    """Add each hypothesis's features to `total`, times its amount. Returns those of the list."""
    first = lists.first_hypothesis[number]
    own, end = lists.first_own_part[number], lists.first_own_part[number + 1]
    by_part = np.zeros(end - own)
    for rank, amount in enumerate(amounts):
        for entry in range(lists.first_part[first + rank], lists.first_part[first + rank + 1]):
            by_part[lists.parts[entry]] += amount
    for part, amount in enumerate(by_part):
        for entry in range(lists.first_feature[own + part], lists.first_feature[own + part + 1]):
            if lists.features[entry] != MISSING:
                total[lists.features[entry]] += amount * lists.values[entry]
    return lists.features[lists.first_feature[own] : lists.first_feature[end]]
