"""What the RNN sees of each arc: the paper's features, and more that help on little data.

Stored models depend on the order and meaning of the columns.
"""

import math
from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.lattice import ConfusionNetwork, Lattice, best_path, forward_backward
from secondpass_algorithms.steps.confidence.counts import window_keys
from secondpass_algorithms.steps.confidence.hwcn import Hwcn, build_hwcn
from secondpass_algorithms.text import lexicon

# Set by judgement, as are the small offsets below that keep logs finite. Stored models depend on them all.
_EMBEDDING_SIZE = 12  # The first dimensions only: more would need more training data.
_FLATTENING = 0.4  # The factor on all scores, for a second set of posteriors.
_LANGUAGE_CUT = 0.7  # The share of the language model's score that is taken off, for another.
_PAUSE_SCALE = 20  # Per second. Pauses count linearly up to about 50 ms, and by their log beyond.
_WORD_COLUMNS, _SLOT_COLUMNS, _SOUND_COLUMNS, _SCORE_COLUMNS = 4 + _EMBEDDING_SIZE, 9, 9, 14
FEATURE_COUNT = _WORD_COLUMNS + _SLOT_COLUMNS + _SOUND_COLUMNS + _SCORE_COLUMNS
LENGTH_COLUMN = _WORD_COLUMNS + 1
"""The one that holds the length of the utterance."""


@dataclass(frozen=True, eq=False)
class Description:
    hwcn: Hwcn
    chosen: Ints
    """The arcs of the HWCN that hold the network's chosen words."""
    features: Singles
    """NaN where the input does not say."""
    count_keys: Longs
    left: Ints
    """For each arc, how many chosen words lie before it."""
    right: Ints
    """How many lie before or beside it."""
    word_posterior: Floats
    """Of the arc's word in its slot, whatever its times."""


def describe(lattice: Lattice, posterior: Floats, network: ConfusionNetwork) -> Description:
    hwcn = build_hwcn(lattice, posterior, network)
    merged = hwcn.lattice
    chosen = hwcn.merged_arc[network.chosen_arcs]
    entry = network.entry_of_arc[hwcn.main_arc]
    entry[chosen] = network.chosen
    left, right = _neighbours(merged.source, merged.target, entry, network.slot, network.slot[network.chosen])

    words = np.array([_word_features(key) for key in merged.keys], np.float32)[merged.word]
    unknown = np.full(merged.arc_count, np.nan)
    start, end, acoustic = (
        unknown if each is None else each for each in (merged.start, merged.end, merged.acoustic)
    )
    features: list[Floats | Singles] = [
        words,
        _slot_features(entry, network.slot, network.posterior, network.silence, network.chosen),
        _sound_features(start, end, acoustic, words[:, 1].copy(), chosen, left, right),
        _score_features(lattice, posterior, network, hwcn, entry),
    ]
    hashes = merged.hashes[merged.word]
    keys = window_keys(hashes[chosen], left, hashes, right)
    rows = np.concatenate(features, axis=1, dtype=np.float32)
    return Description(hwcn, chosen, rows, keys, left, right, np.append(network.posterior, 0.0)[entry])


@word_cache
def _word_features(key: str) -> Singles:
    """Whether it is silence, its phones, its letters, its frequency and its embedding."""
    if not key:
        return np.eye(1, _WORD_COLUMNS, dtype=np.float32).ravel()
    facts = [0, min(len(lexicon.pronounce(key)), 20), min(len(key), 20), lexicon.log_frequency(key)]
    return np.concatenate([facts, lexicon.embed(key)[:_EMBEDDING_SIZE]], dtype=np.float32)


def _score_features(
    lattice: Lattice, posterior: Floats, network: ConfusionNetwork, hwcn: Hwcn, entry: Ints
) -> Floats:
    """Posteriors of the arc and of its word. Other scales show how narrowly they were won."""
    merged = hwcn.lattice
    columns = np.full((_SCORE_COLUMNS, merged.arc_count), np.nan)
    scores = [lattice.score * _FLATTENING] if lattice.scored else []
    if lattice.language is not None:
        scores += [lattice.score + lattice.language, lattice.score - _LANGUAGE_CUT * lattice.language]
    posteriors = [posterior, *(forward_backward(lattice.rescored(score)).arcs for score in scores)]
    for index, shares in enumerate(posteriors):
        _sum_logits(
            shares, hwcn.merged_arc, network.entry_of_arc, entry, len(network.slot), columns[2 * index :]
        )
    columns[8] = hwcn.posterior
    on_best_path = np.zeros(merged.arc_count + 1)
    on_best_path[hwcn.merged_arc[best_path(lattice)]] = 1
    columns[9] = on_best_path[:-1]
    if merged.language is not None:
        columns[10] = merged.language
    if merged.confidence is not None:
        columns[11] = merged.confidence
        columns[12] = np.log((merged.confidence + 1e-3) / (1.001 - merged.confidence))
    columns[13] = math.log((lattice.arc_count + 1) / (len(network.chosen) + 1))
    return columns.T


@kernel
def _sum_logits(
    posterior: Floats, merged_arc: Ints, entry_of_arc: Ints, entry: Ints, entry_count: int, rows: Floats
) -> None:
    """Write the logit of each merged arc's posterior into `rows[0]`, and of its entry's into `rows[1]`."""
    of_arc, of_entry = np.zeros(len(entry) + 1), np.zeros(entry_count + 1)  # Index -1 collects the rest.
    for arc in range(len(posterior)):
        of_arc[merged_arc[arc]] += posterior[arc]
        of_entry[entry_of_arc[arc]] += posterior[arc]
    for arc in range(len(entry)):
        rows[0, arc] = _logit(of_arc[arc])
        rows[1, arc] = _logit(of_entry[entry[arc]] if entry[arc] >= 0 else of_arc[arc])


@kernel
def _logit(probability: float) -> float:
    return math.log((probability + 1e-4) / (max(1 - probability, 0.0) + 1e-4))


@kernel
def _neighbours(source: Ints, target: Ints, entry: Ints, slot: Ints, chosen_slots: Ints) -> tuple[Ints, Ints]:
    """For each arc, how many chosen words lie before it, and how many before or beside it."""
    left, right = np.empty(len(entry), np.int32), np.empty(len(entry), np.int32)
    passed = np.zeros(len(entry) + 1, np.int32)
    count = 0
    for arc in range(len(entry)):
        left[arc] = right[arc] = passed[source[arc]]
        if entry[arc] >= 0:  # Neighbouring arcs have nearby slots, so this search is short.
            while count > 0 and chosen_slots[count - 1] >= slot[entry[arc]]:
                count -= 1
            while count < len(chosen_slots) and chosen_slots[count] < slot[entry[arc]]:
                count += 1
            left[arc] = count
            right[arc] = count + (count < len(chosen_slots) and chosen_slots[count] == slot[entry[arc]])
        passed[target[arc]] = max(passed[target[arc]], right[arc])
    for arc in range(len(entry)):
        if entry[arc] < 0:
            right[arc] = passed[target[arc]]
    return left, right


@kernel
def _slot_features(entry: Ints, slot: Ints, posterior: Floats, silence: Floats, chosen: Ints) -> Floats:
    """How the arc's word fares against its rivals in the confusion network, and how the utterance does."""
    entropy, rivals = np.zeros(len(silence)), np.zeros(len(silence))
    first, second = np.zeros(len(silence)), np.zeros(len(silence))
    for index, here in enumerate(slot):
        entropy[here] -= posterior[index] * math.log(posterior[index] + 1e-12)
        rivals[here] += 1
        second[here] = max(second[here], min(first[here], posterior[index]))
        first[here] = max(first[here], posterior[index])
    is_chosen, mean = np.zeros(len(slot)), 0.0
    for index in chosen:
        is_chosen[index] = 1
        mean += posterior[index] / len(chosen)

    features = np.zeros((len(entry), _SLOT_COLUMNS))
    for arc, index in enumerate(entry):
        features[arc, 0], features[arc, 1] = mean, math.log1p(len(chosen))
        if index >= 0:
            here = slot[index]
            features[arc, 2], features[arc, 3] = is_chosen[index], posterior[index]
            features[arc, 4], features[arc, 5] = math.sqrt(max(entropy[here], 0.0)), math.log(rivals[here])
            features[arc, 6] = math.sqrt(second[here] if posterior[index] == first[here] else first[here])
            features[arc, 7] = math.sqrt(silence[here])
            features[arc, 8] = _logit(posterior[index])
    return features


@kernel
def _sound_features(
    start: Floats, end: Floats, acoustic: Floats, phones: Singles, chosen: Ints, left: Ints, right: Ints
) -> Floats:
    """Duration, pace, pauses and acoustic fit, also beside those of the utterance as a whole."""
    all_seconds = all_phones = all_acoustic = 0.0
    for arc in chosen:
        all_seconds += end[arc] - start[arc] + 0.01
        all_phones += phones[arc] + 0.5
        all_acoustic += acoustic[arc]
    features = np.full((len(start), _SOUND_COLUMNS), np.nan)
    for arc in range(len(start)):
        seconds = end[arc] - start[arc] + 0.01
        pace, fit = math.log(seconds / (phones[arc] + 0.5)), acoustic[arc] / seconds
        features[arc, 0], features[arc, 1] = math.log(seconds), acoustic[arc]
        if phones[arc] > 0:
            features[arc, 2], features[arc, 3] = pace, pace - math.log(all_seconds / all_phones)
            features[arc, 4], features[arc, 5] = fit, fit - all_acoustic / all_seconds
        if left[arc] > 0:
            features[arc, 6] = math.asinh(_PAUSE_SCALE * (start[arc] - end[chosen[left[arc] - 1]]))
        if right[arc] < len(chosen):
            features[arc, 7] = math.asinh(_PAUSE_SCALE * (start[chosen[right[arc]]] - end[arc]))
        features[arc, 8] = int(left[arc] == 0) - int(right[arc] == len(chosen))
    return features
