"""The order of work, and keeping what the audio said apart from what the hints add."""

from collections.abc import Sequence
from dataclasses import replace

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
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet
from secondpass_algorithms.steps.rerank.hints.sound_alikes import find_sound_alikes
from secondpass_algorithms.steps.rerank.hints.splicing import splice

MAX_ALIGNED_ARCS = 50_000
"""In a larger lattice, a word's support is that of its own arc, without the other arcs that agree."""


def apply_hints(lattice: Lattice, hint_sets: Sequence[HintSet], *, sound_alikes: bool = True) -> Lattice:
    """The lattice whose best path heeds the hints; the very same object if none applies.

    A path earns the boost of every occurrence of every phrase, overlapping or nested. If several sets name a
    phrase, the last one's boost counts. Words that hints favoured get a `ceiling`.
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

    if sound_alikes:
        places = is_word[result.word[path]].nonzero()[0].astype(np.int32)
        keys = result.keys_on(path[places])
        support = support[copied[path[places]]]
        if found := find_sound_alikes(keys, support, weighted):
            result = splice(_capped(result, np.full(result.arc_count, np.nan)), path, places, support, found)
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


def _capped(lattice: Lattice, ceiling: Floats) -> Lattice:
    return replace(lattice, ceiling=ceiling if lattice.ceiling is None else np.fmin(lattice.ceiling, ceiling))
