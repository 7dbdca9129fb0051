"""Gathers the changes that are worth judging, and describes each by numbers of about unit size.

Stored decisions depend on every column.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats, Longs, Singles
from secondpass_algorithms.models.sound_alikes.index import letters_of
from secondpass_algorithms.steps.correct.changes import Change, Words
from secondpass_algorithms.steps.correct.confusions import CONTEXTS, Confusions
from secondpass_algorithms.steps.correct.domain import ENGLISH, MIXED, NOT_IN_DOMAIN, Domain
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.text.lexicon import packed_phones
from secondpass_algorithms.text.lexicon.sounds import paired_distances

FEATURE_COUNT = 50

# Set by judgement.
_SOUND_ALIKES_PER_WORD = 2  # Those that fit best are judged.
_SURROUNDINGS = 8  # Words on each side that tell whether the talk is of the domain at all.
_FIT_UNITS = np.array([5.0, 5.0, 5.0, 1.0, 1.0])


class Offers(NamedTuple):
    changes: Sequence[Change]
    features: Singles


def offers_for(heard: Heard, domain: Domain, confusions: Confusions | None) -> Offers:
    """With no `confusions`, only sound-alikes are offered: nothing says how far to trust the rest."""
    sentence, nothing = heard.words, Offers([], np.zeros((0, FEATURE_COUNT), np.float32))
    if not sentence:
        return nothing
    fits = domain.sentence_fits(sentence)
    alternatives, attested = dict[Change, float](), dict[Change, None]()
    if confusions:
        alternatives = heard.alternatives()
        attested = dict.fromkeys(
            [*alternatives, *confusions.offers(sentence), *domain.divisions(sentence, fits)]
        )
    if not (changes := list(attested | dict.fromkeys(domain.sound_alikes(sentence, fits)))):
        return nothing
    gains, new_fits = domain.gains(sentence, fits, changes)
    best = len(attested) + np.argsort(-gains[len(attested) :, MIXED], kind="stable")
    best = best[gains[best, MIXED] > 0][: _SOUND_ALIKES_PER_WORD * len(sentence)]
    kept = np.append(np.arange(len(attested)), best)
    if not (changes := [changes[index] for index in kept.tolist()]):
        return nothing
    firsts, stops = np.array([change[:2] for change in changes]).T
    shares = np.array([alternatives.get(change, 0.0) for change in changes])
    columns = [
        gains[kept] / _FIT_UNITS,
        new_fits[kept] / _FIT_UNITS,
        *_surroundings(fits, firsts, stops),
        *_likeness(sentence, changes),
        *_sureness(heard.confidences(), firsts, stops),
        *_record(sentence, changes, confusions),
        shares,
        shares > 0,
        np.full(len(changes), bool(alternatives)),
    ]
    return Offers(changes, np.column_stack(columns).clip(-6, 6).astype(np.float32))


def _sums(values: Floats, firsts: Longs, stops: Longs) -> Floats:
    sums = np.append(0.0, values.cumsum())
    return np.asarray(sums[stops] - sums[firsts])


def _surroundings(fits: Floats, firsts: Longs, stops: Longs) -> list[Floats]:
    """How much the words around are the domain's, and how well the heard ones do in their own right."""
    lefts, rights = (firsts - _SURROUNDINGS).clip(0), np.minimum(stops + _SURROUNDINGS, len(fits))
    heard = stops - firsts
    around = rights - lefts - heard
    columns = [around / _SURROUNDINGS]
    for values in ((fits[:, MIXED] - fits[:, ENGLISH]).clip(max=4) / 2, 2 * fits[:, NOT_IN_DOMAIN]):
        own = _sums(values, firsts, stops)
        columns += [(_sums(values, lefts, rights) - own) / around, own / heard.clip(1)]
    return [*columns, _sums(fits[:, ENGLISH], firsts, stops) / heard.clip(1) / 5]


def _likeness(sentence: Words, changes: Sequence[Change]) -> list[Floats]:
    """In sound and in spelling, whatever the division into words."""
    phrases = [phrase for first, stop, words in changes for phrase in (sentence[first:stop], words)]
    counts = np.array(list(map(len, phrases)))
    phones, bounds = packed_phones([word for phrase in phrases for word in phrase])
    bounds = bounds[np.append(0, counts.cumsum())]
    letters = [b"".join(map(letters_of, phrase)) for phrase in phrases]
    spelling = np.array(list(map(Levenshtein.distance, letters[::2], letters[1::2])))
    columns = [counts[::2] / 2, counts[1::2] / 2, counts[::2] == 0, counts[1::2] == 0]
    for distance, lengths in (
        (paired_distances(phones, bounds), np.diff(bounds)),
        (spelling, np.array(list(map(len, letters)))),
    ):
        longer = np.maximum(lengths[::2], lengths[1::2]).clip(1)
        columns += [distance / 2, 3 * distance / longer, distance == 0, (lengths[1::2] - lengths[::2]) / 3]
        columns.append(np.log(longer))
    return columns


def _sureness(confidences: Floats, firsts: Longs, stops: Longs) -> list[Floats]:
    """The recognizer's doubt of the words that would go, or of those around an insertion."""
    is_gap = firsts == stops
    firsts, stops = (firsts - is_gap).clip(0), np.minimum(stops + is_gap, len(confidences))
    known = _sums(1.0 - np.isnan(confidences), firsts, stops)
    doubts = np.nan_to_num(1 - confidences).clip(1e-3, 1)
    mean = _sums(doubts, firsts, stops) / known.clip(1)
    return [known.clip(max=1), 2 * mean, (known > 0) * np.log(mean) / 3]


def _record(sentence: Words, changes: Sequence[Change], confusions: Confusions | None) -> list[Floats]:
    """In each context, how often the change was right and wrong. A context's rate leans on the plain one."""
    if confusions is None:
        return [np.zeros((len(changes), 3 * CONTEXTS + 2))]
    counts = np.array([confusions.counts(sentence, change) for change in changes], np.float64)
    heard, right = counts[:, ::2], counts[:, 1::2]
    plain = right[:, :1] / (heard[:, :1] + 1)
    rates = np.column_stack([plain, (right[:, 1:] + plain) / (heard[:, 1:] + 1)])
    return [
        np.log1p(right),
        np.log1p(heard - right) / 2,
        2 * rates,
        right[:, 0].clip(max=1),
        np.ones(len(rates)),
    ]
