"""What the fallback sees of each chosen word. It must mean the same whichever recognizer wrote the input.

The stored fallback depends on the order and meaning of the columns.
"""

import math
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import (
    EPSILON,
    ConfusionNetwork,
    Lattice,
    entry_confidences,
    network_around,
)
from secondpass_algorithms.lattice.nbest_lists import hypothesis_count, hypothesis_of_arcs
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.ngrams.table import BEGIN, END, NgramTable, log_probability
from secondpass_algorithms.text import lexicon
from secondpass_algorithms.text.lexicon.common_words import is_english

RECOGNIZER_COLUMNS, ENGLISH_COLUMNS = 12, 8
COLUMNS = RECOGNIZER_COLUMNS + ENGLISH_COLUMNS

# Set by judgement.
_LEAST_DOUBT = 0.002  # Recognizers are never as sure as they say, so logits end at about ±6.
_USUAL_LOG_FREQUENCY = -7.0
_USUAL_CONTEXT_GAIN, _MOST_CONTEXT_GAIN = 1.0, 6.0  # Nats. Where there is no word to judge, it is the usual.
_FLUENCY_SCALE, _WORD_REWARD = 0.5, 4.0  # The reward keeps short hypotheses from always winning.
_PRIOR_WORDS = 2  # An utterance's means count so many neutral words more, since a short one says little.


class Source(IntEnum):
    """What the recognizer says about its words."""

    NOTHING = 0
    CONFIDENCES = 1
    LIST = 2
    LATTICE = 3


class Clues(NamedTuple):
    source: Source
    uses_english: bool
    columns: Floats
    """A row for each chosen word. The last `ENGLISH_COLUMNS` are zero unless it `uses_english`."""


def clues_of(lattice: Lattice, network: ConfusionNetwork) -> Clues:
    arcs = network.chosen_arcs
    columns, source = np.zeros((len(arcs), COLUMNS)), _source_of(lattice, arcs)
    columns[:, 0] = 1.0
    if source is Source.LATTICE:  # Its posteriors hold a language model: English adds only 0.01 of NCE.
        _describe_probabilities(entry_confidences(lattice, network).take(network.chosen), columns)
        return Clues(source, False, columns)
    in_english = is_english(words := lattice.spell(arcs))
    if source is Source.LIST:
        _compare_hypotheses(lattice, arcs, in_english, columns)
    elif source is Source.CONFIDENCES and lattice.confidence is not None:
        _describe_probabilities(lattice.confidence.take(arcs), columns)
        _describe_writing(np.fromiter(map(_is_styled, words), np.bool_), columns)
    if in_english:
        keys = lattice.keys_on(arcs)
        facts = np.fromiter(chain.from_iterable(map(_word_facts, keys)), np.float64).reshape(-1, 2)
        _describe_english(english_model().table, hashes_of(keys), facts, columns)
    return Clues(source, in_english, columns)


def _source_of(lattice: Lattice, arcs: Ints) -> Source:
    has_rivals = lattice.scored and not lattice.is_one_path
    if has_rivals and not hypothesis_count(lattice):
        return Source.LATTICE
    # A confidence for each word says more than a list's few rivals do.
    if lattice.confidence is not None and not all(map(math.isnan, lattice.confidence.take(arcs).tolist())):
        return Source.CONFIDENCES
    return Source.LIST if has_rivals else Source.NOTHING


def _compare_hypotheses(lattice: Lattice, arcs: Ints, in_english: bool, columns: Floats) -> None:
    hypothesis, count = hypothesis_of_arcs(lattice), hypothesis_count(lattice)
    # With even shares, every hypothesis is aligned, however far behind its score puts it.
    even = network_around(lattice, arcs, np.full(lattice.arc_count, 1 / count))
    fluency = np.zeros(count)
    if in_english:
        _add_fluency(
            english_model().table, hypothesis, lattice.hashes.take(lattice.word), lattice.word, fluency
        )
    scores = np.bincount(hypothesis, lattice.score).astype(np.float64)
    _describe_list(hypothesis, scores, fluency, even.entry_of_arc, even.silence, columns)


@word_cache
def _is_styled(word: str) -> bool:
    """Whether it has a capital or punctuation, about which a recognizer may have been unsure too."""
    return word[-1] in ".,?!;:" or not (word.islower() or word.isupper() or not word[0].isalpha())


@word_cache
def _word_facts(key: str) -> tuple[float, float]:
    """Its log frequency and its length. NaN for numbers, codes and compounds, which no word list covers."""
    if not key.replace("'", "").isalpha():
        return math.nan, math.nan
    return lexicon.log_frequency(key), min(len(key), 12)


@kernel
def _describe_probabilities(given: Floats, columns: Floats) -> None:
    """Each word's probability on three scales, its neighbours' doubt, and the whole utterance's."""
    count = len(given)
    doubt = np.zeros(count + 2)
    for word in range(count):
        # A word that has none is taken to be fairly sure.
        doubt[word + 1] = 0.1 if math.isnan(given[word]) else min(max(1 - given[word], 0.0), 1.0)
    root = np.sqrt(doubt)
    mean = root.sum() / (count + _PRIOR_WORDS)
    for word in range(count):
        own, row = doubt[word + 1], columns[word]
        row[1] = math.log((1 - own + _LEAST_DOUBT) / (own + _LEAST_DOUBT))
        row[2], row[3], row[4], row[5] = own, root[word], root[word + 2], mean


@kernel
def _describe_writing(is_styled: Bools, columns: Floats) -> None:
    """Recognizers that write capitals and punctuation tend to give token probabilities, which run low."""
    if is_styled.any():
        for word, row in enumerate(columns):
            row[6], row[7], row[8], row[9] = 1.0, row[1], row[5], is_styled[word]
            row[10], row[11] = row[2], row[3] + row[4]


@kernel
def _add_fluency(table: NgramTable, hypothesis: Longs, hashes: Longs, word: Ints, fluency: Floats) -> None:
    """Add the log probability of each hypothesis in general English."""
    ngrams = np.full((len(fluency), 3), BEGIN)
    for arc, owner in enumerate(hypothesis):
        if word[arc] != EPSILON:
            ngram = ngrams[owner]
            ngram[0], ngram[1], ngram[2] = ngram[1], ngram[2], hashes[arc]
            fluency[owner] += log_probability(table, ngram) + _WORD_REWARD


@kernel
def _describe_list(
    hypothesis: Longs, scores: Floats, fluency: Floats, entry_of_arc: Ints, silence: Floats, columns: Floats
) -> None:
    """How many hypotheses lack each word, and how good they are. Scores count only relative to their spread.

    Entry `k` of the network is chosen word `k`, in slot `2k + 1`.
    """
    count, behind = len(columns), scores.max() - scores
    by_score = np.exp(-2 * behind / max(behind.mean(), 1e-12))
    by_both = by_score * np.exp(_FLUENCY_SCALE * (fluency - fluency.max()))
    by_score, by_both = by_score / by_score.sum(), by_both / by_both.sum()
    lacking, lost = np.full(count + 2, len(scores)), np.ones((count, 2))
    lacking[0] = lacking[-1] = 0
    for arc, entry in enumerate(entry_of_arc):
        if 0 <= entry < count:
            lacking[entry + 1] -= 1
            lost[entry, 0] -= by_score[hypothesis[arc]]
            lost[entry, 1] -= by_both[hypothesis[arc]]
    share = np.maximum(lacking, 0) / len(scores)
    disputed, mean = (share > 0).sum() / (count + _PRIOR_WORDS), share.sum() / (count + _PRIOR_WORDS)
    for word, row in enumerate(columns):
        own = share[word + 1]
        row[1], row[2], row[3], row[4] = own > 0, own, lost[word, 0], math.sqrt(max(lost[word, 1], 0.0))
        row[5], row[6] = math.sqrt(share[word]) + math.sqrt(share[word + 2]), silence[2 * word + 1]
        row[7], row[8], row[9] = math.log1p(share.sum()), disputed, mean
        row[10], row[11] = (own > 0) * math.log(len(scores)), (own > 0) * math.log1p(count)


@kernel
def _describe_english(table: NgramTable, hashes: Longs, facts: Floats, columns: Floats) -> None:
    """How rare and long each word is, and how much likelier its context makes it and the two after it."""
    count = len(hashes)
    padded, gain = np.full(count + 3, BEGIN), np.zeros(count + 2)
    for word in range(count):  # Assigning to a slice takes seconds to compile.
        padded[word + 2] = hashes[word]
    padded[-1] = END
    for word in range(count):
        if not math.isnan(facts[word, 0]):
            in_context, alone = padded[word : word + 3], padded[word + 2 : word + 3]
            nats = log_probability(table, in_context) - log_probability(table, alone) - _USUAL_CONTEXT_GAIN
            gain[word] = min(max(nats, -_MOST_CONTEXT_GAIN), _MOST_CONTEXT_GAIN)
    mean = gain.sum() / (count + _PRIOR_WORDS)
    for word in range(count):
        row = columns[word, RECOGNIZER_COLUMNS:]
        row[0], row[1], row[2], row[3] = gain[word], gain[word + 1], gain[word + 2], mean
        row[4] = gain[word - 1] if word else 0.0
        if not math.isnan(facts[word, 0]):
            rarity = _USUAL_LOG_FREQUENCY - facts[word, 0]
            row[5], row[6], row[7] = rarity, max(rarity - 5, 0.0), math.log(facts[word, 1] / 4)
