"""The second set of features, which matter most where the recognizer gives no rivals: how a word reads as
English, how it was printed, and how hard its neighbours and the whole utterance were to recognize.

None of them depends on the training corpus. Stored models depend on the order and meaning of the columns.
"""

import math

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.ngrams.table import BEGIN, END, NgramTable, log_probability
from secondpass_algorithms.steps.confidence.features import Description
from secondpass_algorithms.text.lexicon.common_words import is_common

_PRINT_COLUMNS, _ENGLISH_COLUMNS, _DOUBT_COLUMNS, _PLACE_COLUMNS, _KIND_COLUMNS = 8, 8, 11, 5, 3
FEATURE_COUNT = _PRINT_COLUMNS + _ENGLISH_COLUMNS + _DOUBT_COLUMNS + _PLACE_COLUMNS + _KIND_COLUMNS
# Set by judgement, as are the small offsets below that keep logs finite.
_INSTANT_SECONDS = 0.03  # No word is said so fast: the recognizer found no sound for it.
_NEARBY_WORDS = 8
_NEARLY_CERTAIN = 0.99  # Neighbours above it may have one confidence just by rounding.


def context_features(description: Description, in_english: bool) -> Singles:
    """A row for each arc of the HWCN, with NaN where the input does not say."""
    merged, chosen = description.hwcn.lattice, description.chosen
    left, right = description.left, description.right
    used, word = np.unique(merged.word, return_inverse=True)
    printed = np.array([_print_features(merged.words[each]) for each in used.tolist()])
    english = np.full((merged.arc_count, _ENGLISH_COLUMNS), np.nan)
    if in_english:
        hashes = merged.hashes[merged.word]
        sentence = np.concatenate([[BEGIN] * 2, hashes[chosen], [END] * 2])
        _english_features(english_model().table, sentence, hashes, merged.word, chosen, left, right, english)
    unknown = np.full(merged.arc_count, np.nan)
    own = unknown if merged.confidence is None else merged.confidence
    seconds = unknown if merged.start is None or merged.end is None else merged.end - merged.start
    kinds = [merged.scored, merged.confidence is not None, merged.start is not None]
    features: list[Floats | Singles] = [
        printed[word],
        english,
        _doubt_features(own, description.word_posterior, chosen, left, right),
        _place_features(merged.label, seconds, chosen, left, right),
        np.full((merged.arc_count, _KIND_COLUMNS), kinds, np.float32),
    ]
    return np.concatenate(features, axis=1, dtype=np.float32)


@word_cache
def _print_features(word: str) -> Singles:
    key = normalize(word)
    facts = [
        word.istitle() and key.partition("'")[0] != "i",
        word.endswith((".", "?", "!")),
        word.endswith((",", ";", ":")),
        word.startswith("-") or word.endswith(("-", "...")) or "-" in key,
        "'" in key,
        any(map(str.isdigit, key)),
        key.endswith(("s", "ed")),
        bool(key) and not is_common(key),
    ]
    return np.array(facts, np.float32)


@kernel
def _english_features(
    table: NgramTable,
    sentence: Longs,
    hashes: Longs,
    word: Ints,
    chosen: Ints,
    left: Ints,
    right: Ints,
    features: Floats,
) -> None:
    """How likely the word is, and the two after it, and how much of that they owe to the words before them.

    `sentence` holds the chosen words, with two marks at each end.
    """
    window = np.empty(5, np.int64)
    for arc in range(len(hashes)):
        if not word[arc]:
            continue
        window[0], window[1], window[2] = sentence[left[arc]], sentence[left[arc] + 1], hashes[arc]
        window[3], window[4] = sentence[right[arc] + 2], sentence[right[arc] + 3]
        for ahead in range(2 if window[3] == END else 3):
            in_context = log_probability(table, window[ahead : ahead + 3])
            features[arc, 2 * ahead] = in_context
            features[arc, 2 * ahead + 1] = in_context - log_probability(table, window[ahead + 2 : ahead + 3])
    likelihood = gain = 0.0
    for arc in chosen:
        likelihood += features[arc, 0] / len(chosen)
        gain += features[arc, 1] / len(chosen)
    for arc in range(len(hashes)):
        features[arc, 6], features[arc, 7] = likelihood, gain


@kernel
def _doubt_features(own: Floats, posterior: Floats, chosen: Ints, left: Ints, right: Ints) -> Floats:
    """How sure the recognizer was of the word, of its neighbours, and of the utterance."""
    sure, odds = np.empty(len(own)), np.empty(len(own))
    for arc in range(len(own)):
        sure[arc] = min(posterior[arc], 1.0) * (1.0 if math.isnan(own[arc]) else own[arc])
        odds[arc] = math.log((sure[arc] + 1e-3) / (1.001 - sure[arc]))
    mean = mean_log = mean_odds = 0.0
    least, most = 1.0, 0.0
    for arc in chosen:
        mean += sure[arc] / len(chosen)
        mean_log += math.log(sure[arc] + 1e-3) / len(chosen)
        mean_odds += odds[arc] / len(chosen)
        least, most = min(least, sure[arc]), max(most, sure[arc])
    features = np.full((len(own), _DOUBT_COLUMNS), np.nan)
    for arc in range(len(own)):
        row = features[arc]
        row[0], row[1], row[2] = math.log(sure[arc] + 1e-3), odds[arc], odds[arc] - mean_odds
        row[3], row[4], row[5], row[6], row[7] = mean, mean_log, mean_odds, least, most
        is_shared = False  # As when a segment's confidence stands in for those of its words.
        if left[arc] > 0:
            row[8] = odds[chosen[left[arc] - 1]]
            is_shared |= own[chosen[left[arc] - 1]] == own[arc]
        if right[arc] < len(chosen):
            row[9] = odds[chosen[right[arc]]]
            is_shared |= own[chosen[right[arc]]] == own[arc]
        row[10] = is_shared and own[arc] < _NEARLY_CERTAIN
    return features


@kernel
def _place_features(label: Ints, seconds: Floats, chosen: Ints, left: Ints, right: Ints) -> Floats:
    """Whether the word is first, is last, takes no time, and is there again beside it or nearby."""
    features = np.zeros((len(label), _PLACE_COLUMNS))
    for arc in range(len(label)):
        features[arc, 0], features[arc, 1] = left[arc] == 0, right[arc] == len(chosen)
        features[arc, 2] = seconds[arc] < _INSTANT_SECONDS
        for distance in range(_NEARBY_WORDS):
            for place in (left[arc] - 1 - distance, right[arc] + distance):
                if 0 <= place < len(chosen) and label[chosen[place]] == label[arc]:
                    features[arc, 4 if distance else 3] = 1
    return features
