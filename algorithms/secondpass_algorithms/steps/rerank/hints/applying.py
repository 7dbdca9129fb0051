"""The order of work, and keeping what the audio said apart from what the hints add."""

from collections.abc import Sequence
from dataclasses import replace
from heapq import nlargest

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    entry_confidences,
    forward_backward,
    network_around,
)
from secondpass_algorithms.steps.rerank.hints.boosting import boost
from secondpass_algorithms.steps.rerank.hints.choosing import best_apart, judge
from secondpass_algorithms.steps.rerank.hints.decision import HintDecision
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet
from secondpass_algorithms.steps.rerank.hints.proposals import propose
from secondpass_algorithms.steps.rerank.hints.sentence import Sentence
from secondpass_algorithms.steps.rerank.hints.splicing import recased, splice

MAX_ALIGNED_ARCS = 50_000
"""In a larger lattice, a word's support is that of its own arc, without the other arcs that agree."""
LEAST_DOUBTFUL_GAIN, MOST_DOUBTFUL = -3.0, 8
"""Which refused proposals are left for a stronger judge. Set by judgement."""


def apply_hints(
    lattice: Lattice,
    hint_sets: Sequence[HintSet],
    decision: HintDecision | None,
    *,
    keep_doubtful: bool = False,
) -> Lattice:
    """The lattice whose best path heeds the hints; the very same object if none applies.

    A path earns the boost of every occurrence of every phrase, overlapping or nested. If several sets name a
    phrase, the last one's boost counts. Words that hints favoured get a `ceiling`.

    With a `decision`, hints also replace words that sound like them. With `keep_doubtful` those words stay as
    rivals, and so do hints of middling odds, for a stronger language model to judge.
    """
    weighted = [(hints, hints.boosts_under(hint_sets[index + 1 :])) for index, hints in enumerate(hint_sets)]
    weighted = [(hints, boosts) for hints, boosts in weighted if boosts.any()]
    if not weighted or not lattice.arc_count:
        return lattice
    is_word = np.fromiter(map(bool, map(normalize, lattice.words)), np.bool_)
    path = best_path(lattice)
    support, was_chosen = _evidence(lattice, path)

    result, copied = lattice, np.arange(lattice.arc_count, dtype=np.int32)
    hinted = np.zeros(lattice.arc_count, np.bool_)
    for hints, boosts in [] if lattice.is_one_path else weighted:
        if boosted := boost(result, is_word, hints, boosts):
            result, copied = boosted.lattice, copied[boosted.copied]
            hinted = hinted[boosted.copied] | boosted.hinted
    if result is not lattice:
        path = best_path(result)
        # A word also owes its place to a hint if it came in beside one, or if its rival was discouraged.
        hinted[path] |= ~was_chosen[copied[path]] & is_word[result.word[path]]
        result = _capped(result, np.where(hinted, support[copied], np.nan))

    if decision is None:
        return result
    places = is_word[result.word[path]].nonzero()[0].astype(np.int32)
    words, support = result.spell(path[places]), support[copied[path[places]]]
    sentence = Sentence.of(words, support, not lattice.is_one_path)
    size = sum(len(boosts) for _, boosts in weighted)
    judged = judge(sentence, words, propose(sentence, weighted), size, decision)
    taken = best_apart(judged)
    if keep_doubtful:
        refused = (each for each in judged if LEAST_DOUBTFUL_GAIN < each.gain <= 0 and not each.is_recasing)
        taken += nlargest(MOST_DOUBTFUL, refused, key=lambda each: each.gain)
    if taken:
        result = _capped(result, np.full(result.arc_count, np.nan))
    if recasings := [each for each in taken if each.is_recasing]:
        result = recased(result, path[places], recasings)
    if others := [each for each in taken if not each.is_recasing]:
        # A lone path is edited, since a rival would change what its confidences mean.
        result = splice(result, path, places, support, others, keep_doubtful or not result.is_one_path)
    return result


def _evidence(lattice: Lattice, path: Ints) -> tuple[Floats, Bools]:
    """For each arc, the support for its word in its place (NaN if unknown), and whether `path` agrees."""
    posterior = forward_backward(lattice).arcs
    support = np.full(lattice.arc_count, np.nan) if lattice.confidence is None else lattice.confidence
    support = (
        np.fmin(support, 1.0) * np.minimum(posterior, 1.0) if lattice.scored else np.minimum(support, 1.0)
    )
    chosen = np.zeros(lattice.arc_count, np.bool_)
    chosen[path] = True
    if not lattice.is_one_path and lattice.arc_count <= MAX_ALIGNED_ARCS:
        network = network_around(lattice, path, posterior)
        aligned = network.entry_of_arc >= 0
        entries = network.entry_of_arc[aligned]
        support[aligned] = entry_confidences(lattice, network)[entries]
        chosen[aligned] |= np.isin(entries, network.chosen, kind="table")
    return support, chosen


def sentence_of(lattice: Lattice) -> Sentence:
    """The best path as the decision sees it, for training."""
    path = best_path(lattice)
    arcs = lattice.spoken(path)
    return Sentence.of(lattice.spell(arcs), _evidence(lattice, path)[0][arcs], not lattice.is_one_path)


def _capped(lattice: Lattice, ceiling: Floats) -> Lattice:
    return replace(lattice, ceiling=ceiling if lattice.ceiling is None else np.fmin(lattice.ceiling, ceiling))
