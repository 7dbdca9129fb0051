"""Interpolated modified Kneser-Ney smoothing, in back-off form.

Chen and Goodman, "An Empirical Study of Smoothing Techniques for Language Modeling". The ends of a sentence
and `<unk>` are treated as in Heafield et al., "Scalable Modified Kneser-Ney Language Model Estimation".
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.models.ngrams.model import MAX_ORDER, NgramModel, Section
from secondpass_algorithms.models.ngrams.table import LOG_ZERO, MARKERS

_BEGIN, _END = MARKERS.index("<s>"), MARKERS.index("</s>")
_BREAK = -1
_FALLBACK_DISCOUNTS = (0.0, 0.5, 1.0, 1.5)  # Not tuned: half of each count.


class _Counted(NamedTuple):
    """The distinct n-grams of one length."""

    ngrams: Ints
    counts: Longs
    prefixes: Ints
    """Where each stands among the shorter n-grams, without its newest word."""
    suffixes: Ints
    """Likewise, without its oldest word."""


def estimate(sentences: Iterable[Sequence[str]], order: int = 3) -> NgramModel:
    """A model of sentences of normalized words, in which any `<s>` and `</s>` are ignored."""
    if not 1 <= order <= MAX_ORDER:
        raise InvalidInputError(f"the order of an n-gram model must be from 1 to {MAX_ORDER}, not {order}")
    vocabulary, text = _numbered(sentences)
    levels = _count(text, len(vocabulary), order)
    sections: list[Section] = []
    probabilities = np.array([1 / (len(vocabulary) - 1)])  # Below the unigrams, all but `<s>` are alike.
    for level, longer in zip(levels, [*levels[1:], None]):
        probabilities, weights = _interpolated(level, _adjusted_counts(level, longer), probabilities)
        if sections:
            sections[-1].backoffs[:] = np.log(weights)
        logs = np.minimum(np.log(probabilities), 0).astype(np.float32)
        sections.append(Section(level.ngrams, logs, np.zeros_like(logs)))
    sections[0].log_probabilities[_BEGIN] = LOG_ZERO
    return NgramModel(vocabulary, sections)


def _numbered(sentences: Iterable[Sequence[str]]) -> tuple[list[str], Ints]:
    """The vocabulary, and the text as positions in it, with each sentence between its markers."""
    numbers: dict[str | None, int] = defaultdict(count(len(MARKERS)).__next__, {None: _BREAK})
    numbers.update(zip(MARKERS, count()))
    words = chain.from_iterable((None, *sentence, None) for sentence in sentences)
    text = np.fromiter(map(numbers.__getitem__, words), np.int32)
    text = text[(text != _BEGIN) & (text != _END)]
    breaks = np.flatnonzero(text == _BREAK)
    text[breaks[::2]], text[breaks[1::2]] = _BEGIN, _END
    return [word for word in numbers if word is not None], text


def _count(text: Ints, size: int, order: int) -> list[_Counted]:
    """An n-gram is the number of its prefix and one more word, so each length takes one sort of integers."""
    empty = np.zeros(size, np.int32)
    counts = np.bincount(text[text != _BEGIN], minlength=size)
    levels = [_Counted(np.arange(size, dtype=np.int32)[:, None], counts, empty, empty)]
    ending = text  # The number of the n-gram that ends at each place, or -1 if it would cross a break.
    for _ in range(1, order):
        places = np.flatnonzero((ending[:-1] >= 0) & (text[1:] != _BEGIN)).astype(np.int32) + 1
        pairs = ending[places - 1].astype(np.int64) * size + text[places]
        pairs, numbers, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        prefixes, words = (part.astype(np.int32) for part in np.divmod(pairs, size))
        suffixes = np.empty_like(prefixes)
        suffixes[numbers] = ending[places]
        ngrams = np.column_stack([levels[-1].ngrams[prefixes], words])
        levels.append(_Counted(ngrams, counts, prefixes, suffixes))
        ending = np.full_like(text, -1)
        ending[places] = numbers
    return levels


def _adjusted_counts(level: _Counted, longer: _Counted | None) -> Longs:
    """Below the highest order, an n-gram counts once for each word that it follows, if any can."""
    if longer is None:
        return level.counts
    followed = np.bincount(longer.suffixes, minlength=len(level.counts))
    return np.where(level.ngrams[:, 0] == _BEGIN, level.counts, followed)


def _interpolated(level: _Counted, counts: Longs, shorter: Floats) -> tuple[Floats, Floats]:
    """The probability of each n-gram, and the weight that each history leaves to the `shorter` ones.

    For a word w after a history h, with adjusted counts c and their discounts D:

        p(w | h) = (c(h w) - D(h w)) / sum of c(h *) + weight(h) * p(w | h without its oldest word)
        weight(h) = sum of D(h *) / sum of c(h *)
    """
    discounts = _discounts(counts)[np.minimum(counts, 3)]
    totals = np.bincount(level.prefixes, counts, len(shorter))
    freed = np.bincount(level.prefixes, discounts, len(shorter))
    weights = np.divide(freed, totals, out=np.ones(len(shorter)), where=totals > 0)
    own = (counts - discounts) / np.maximum(totals, 1)[level.prefixes]
    return own + weights[level.prefixes] * shorter[level.suffixes], weights


def _discounts(counts: Longs) -> Floats:
    """What is taken from a count of 0, 1, 2 and more. Tiny or repetitive text allows no estimate."""
    seen = np.bincount(np.minimum(counts, 5), minlength=6)[1:5]
    if seen.all():
        times = np.arange(1, 4)
        discounts = times - (times + 1) * seen[1:] / seen[:-1] * seen[0] / (seen[0] + 2 * seen[1])
        if (discounts > 1e-9).all():  # Without a discount, unseen words would be impossible.
            return np.append(0.0, discounts)
    return np.array(_FALLBACK_DISCOUNTS)
