"""A `Guide` as the tables that kernels read. Each model's are made once."""

import math
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from secondpass_algorithms.base.caching import weighed_cache
from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.base.scripts import characters
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.models.ctc.guide import Guide
from secondpass_algorithms.models.ctc.lexicon import Lexicon
from secondpass_algorithms.models.ngrams import NgramModel, NgramTable, Section
from secondpass_algorithms.models.ngrams.table import MARKERS
from secondpass_algorithms.text.hints import MAX_HINTS, Hints

_HINTED_WORD = -12.0
"""The least log probability of a word in a hint: that of a rare word, since it is known to be one."""
_LEAST_CREDIT, _MOST_CREDIT = 5.0, 10.0
"""A hint's boost in the search lies between these. Set by judgement: much more would drive its rivals out."""


class Source(NamedTuple):
    """A language model. The lexicon's values are its unigrams."""

    lexicon: Lexicon
    hashes: Longs
    table: NgramTable
    log_share: float


class Knowledge(NamedTuple):
    domain: Source
    background: Source
    phrases: Lexicon
    hinted_words: Lexicon
    language_weight: float
    word_bonus: float
    unknown_cost: float
    letter_cost: float


_SOURCES: WeakKeyDictionary[NgramModel, Source] = WeakKeyDictionary()


def knowledge_of(guide: Guide) -> Knowledge:
    weights, count = guide.weights, (guide.domain is not None) + (guide.background is not None)
    shares = (1 - weights.background_share, weights.background_share) if count == 2 else (1.0, 1.0)
    return Knowledge(
        _source(guide.domain, shares[0]),
        _source(guide.background, shares[1]),
        *_hint_lexicons((tuple(guide.hints), weights.acoustic_scale)),
        float(weights.language if count else 0),
        float(weights.word_bonus if count else 0),
        float(weights.unknown_cost),
        float(weights.letter_cost),
    )


def _source(model: NgramModel | None, share: float) -> Source:
    if model is None:
        return _no_source()
    if model not in _SOURCES:
        unigrams = model.sections[0]
        words = [model.vocabulary[word] for word in unigrams.ngrams[:, 0].tolist()]
        spellings = ["" if word in MARKERS else word for word in words]
        lexicon = Lexicon.of(spellings, unigrams.log_probabilities.astype(np.float64))
        _SOURCES[model] = Source(lexicon, hashes_of(words), model.table, 0.0)
    return _SOURCES[model]._replace(log_share=math.log(share))


@cache
def _no_source() -> Source:
    nothing = np.empty(0, np.float32)
    model = NgramModel([], [Section(np.empty((0, 1), np.int32), nothing, nothing)])
    return _source(model, 1.0)._replace(log_share=-math.inf)


def _read_hints(request: tuple[Hints, float]) -> tuple[Lexicon, Lexicon]:
    hints, scale = request
    credits = {
        " ".join(part for word in normalized_words(phrase) for part in characters(word)): boost or 0.0
        for phrase, boost, _ in hints
        if boost is None or boost > 0
    }
    values = (np.array(list(credits.values()), np.float64) / scale).clip(_LEAST_CREDIT, _MOST_CREDIT)
    words = sorted({word for phrase in credits for word in phrase.split()})
    phrases = Lexicon.of(list(credits), values, is_gradual=True)
    return phrases, Lexicon.of(words, np.full(len(words), _HINTED_WORD))


_hint_lexicons = weighed_cache(_read_hints, lambda request: len(request[0]) + 10, 3 * MAX_HINTS)
