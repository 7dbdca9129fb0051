"""Finding the doubtful stretches of a sentence that sound like a hint."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, Longs, Singles, at, kernel
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet
from secondpass_algorithms.text.lexicon import log_frequency, packed_phones, phone_distances
from secondpass_algorithms.text.lexicon.sounds import GAP_COST

MAX_TRIALS = 2_000_000
"""Pairs of a hint and a first word, for each set. Beyond that, only the most doubtful words are tried."""

# The thresholds and `WEIGHTS` were tuned on `assistant/train`, as docs/hints.md describes.
_LOG_FREQUENCIES, _PRESUMED_SUPPORTS = (-11.0, -8.0), (0.4, 0.95)
"""A word with no evidence, as in plain text, is trusted the more, the commoner it is."""

_CERTAIN = 0.9  # Words with this much mean support are never replaced.
_VERBATIM = -1.0  # In place of a distance, for a hint that is there word for word.
_MAX_DISTANCE = 4.0
_MAX_DISTANCE_PER_PHONE = 0.3
_HISSING_ENDS = ("s", "z", "x", "ce", "se", "ze")
_COSTS = phone_distances()


class Weights(NamedTuple):
    """What a replacement gains besides the hint's boost, for each phone, and what it pays. In nats."""

    per_phone: float
    per_distance: float
    per_support: float


WEIGHTS = Weights(per_phone=0.25, per_distance=5.0, per_support=3.0)


class SoundAlike(NamedTuple):
    """A hint that takes the place of `words[first:stop]`."""

    first: int
    stop: int
    spelling: tuple[str, ...]
    distance: float
    gain: float


class _Sentence(NamedTuple):
    words: Longs
    support: Floats
    phones: Bytes
    bounds: Ints


def find_sound_alikes(
    keys: Sequence[str], support: Floats, hint_sets: Sequence[tuple[HintSet, Floats]]
) -> list[SoundAlike]:
    """The replacements of highest total gain that do not overlap, given each set with its boosts.

    A hint that is there word for word competes too, so that its words yield only to a better one.
    """
    if np.isnan(support).any():
        presumed = np.interp(list(map(log_frequency, keys)), _LOG_FREQUENCIES, _PRESUMED_SUPPORTS)
        support = np.where(np.isnan(support), presumed, support)
    sentence = _Sentence(hashes_of(keys), support, *packed_phones(keys))
    # A stretch may begin with a sure word, as long as a doubtful one follows.
    by_doubt = np.argsort(support + np.minimum(support, np.append(support[1:], 1.0)), kind="stable")
    candidates = []
    for hints, boosts in hint_sets:
        firsts = by_doubt[: MAX_TRIALS // len(boosts)]
        phrases = hints.words, hints.word_bounds, hints.phones, hints.phone_bounds
        for first, stop, hint, distance, gain in _search(sentence, firsts, *phrases, boosts, _COSTS, WEIGHTS):
            # The lexicon does not know how an unspaced script sounds.
            if distance == _VERBATIM or not any(map(is_unspaced, hints.spellings[hint])):
                found = SoundAlike(first, stop, hints.spellings[hint], distance, gain)
                candidates.append(_with_possessive(found, keys))
    return [each for each in _best_apart(candidates) if each.distance != _VERBATIM]


def _with_possessive(found: SoundAlike, keys: Sequence[str]) -> SoundAlike:
    """Keeps the 's of "jon smyth's", unless the hint may account for that sound, as "Alexis" does."""
    *heard, last = keys[found.first : found.stop]
    if not last.endswith("'s"):
        return found
    phrase = list(map(normalize, found.spelling))
    if phrase == [*heard, last.removesuffix("'s")]:
        return found._replace(distance=_VERBATIM)
    if phrase[-1].endswith(_HISSING_ENDS):
        return found
    return found._replace(spelling=(*found.spelling[:-1], f"{found.spelling[-1]}'s"))


def _best_apart(candidates: list[SoundAlike]) -> list[SoundAlike]:
    """Weighted interval scheduling. totals[k] is the best gain from the k candidates that stop first.

    totals[k + 1] = max(totals[k], totals[those that stop before candidate k begins] + its gain)
    """
    candidates = sorted(candidates, key=lambda each: each.stop)
    ended_before = np.searchsorted(
        [each.stop for each in candidates], [each.first for each in candidates], "right"
    )
    totals = [0.0]
    for each, count in zip(candidates, ended_before):
        totals.append(max(totals[-1], totals[count] + each.gain))
    chosen, count = [], len(candidates)
    while count:
        if totals[count] > totals[count - 1]:
            chosen.append(candidates[count - 1])
            count = ended_before[count - 1]
        else:
            count -= 1
    return chosen[::-1]


@kernel
def _search(
    sentence: _Sentence,
    firsts: Longs,
    words: Longs,
    word_bounds: Ints,
    phones: Bytes,
    phone_bounds: Ints,
    boosts: Floats,
    costs: Singles,
    weights: Weights,
) -> list[tuple[int, int, int, float, float]]:
    """For each stretch that some hint gains on: its first and stop, the best hint, its distance and gain."""
    found = [(0, 0, 0, 0.0, 0.0)][:0]
    heard, bounds = sentence.phones, sentence.bounds
    row = np.empty(len(heard) + 2)
    entry_of_stop = np.full(len(bounds), -1)
    for first in firsts:
        earlier, begin = len(found), bounds[first]
        for hint in range(len(boosts)):
            if boosts[hint] <= 0:
                continue
            length = phone_bounds[hint + 1] - phone_bounds[hint]
            credit = boosts[hint] + weights.per_phone * length
            limit = min(credit / weights.per_distance, _MAX_DISTANCE_PER_PHONE * length)
            limit = min(limit, _MAX_DISTANCE)
            low, high = _prefix_distances(phones, phone_bounds[hint], length, heard, begin, costs, limit, row)
            stop = first
            while stop + 1 < len(bounds) and bounds[stop + 1] - begin < high:
                stop += 1
                width = bounds[stop] - begin
                if width < low or row[width] > limit:
                    continue
                phrase = words[word_bounds[hint] : word_bounds[hint + 1]]
                if stop - first == len(phrase) and (sentence.words[first:stop] == phrase).all():
                    distance, gain = _VERBATIM, credit
                else:
                    distance, support = row[width], _displaced_support(sentence, first, stop, phrase)
                    gain = credit - weights.per_distance * distance - weights.per_support * support
                    if gain <= 0 or support >= _CERTAIN:
                        continue
                if entry_of_stop[stop] < earlier:
                    entry_of_stop[stop] = len(found)
                    found.append((first, stop, hint, distance, gain))
                    continue
                rival = found[entry_of_stop[stop]]
                if distance == _VERBATIM or (rival[3] != _VERBATIM and gain > rival[4]):
                    found[entry_of_stop[stop]] = (first, stop, hint, distance, gain)
    return found


@kernel
def _displaced_support(sentence: _Sentence, first: int, stop: int, phrase: Longs) -> float:
    """The mean support of the stretch's words that the phrase lacks, or of all if it lacks none."""
    displaced, count = 0.0, 0
    for place in range(first, stop):
        if sentence.words[place] not in phrase:
            displaced += sentence.support[place]
            count += 1
    return displaced / count if count else float(sentence.support[first:stop].mean())


@kernel
def _prefix_distances(
    phones: Bytes,
    start: int,
    length: int,
    heard: Bytes,
    begin: int,
    costs: Singles,
    limit: float,
    row: Floats,
) -> tuple[int, int]:
    """Set `row[n]` to the edit distance between a hint's phones and the `n` that are heard from `begin` on.

    After each phone p, row'[n] = min(row[n - 1] + costs[p, the n-th heard], row[n] + GAP, row'[n - 1] + GAP).
    Returns the range of `n` outside which it exceeds `limit`. Only that range is ever filled, and for most
    hints it is empty after a phone or two.
    """
    widest = len(heard) - begin
    low = high = 0
    while high <= widest and high * GAP_COST <= limit:
        row[high] = high * GAP_COST
        high += 1
    for place in range(start, start + length):
        phone, column = phones[at(place)], low
        paired = left = np.inf
        next_low, next_high = widest + 1, 0
        while column <= widest and (column <= high or left <= limit):
            above = row[at(column)] if column < high else np.inf
            left = row[at(column)] = min(paired, min(above, left) + GAP_COST)
            if left <= limit:
                next_low, next_high = min(next_low, column), column + 1
            if column < widest:
                paired = above + costs[phone, heard[at(begin + column)]]
            column += 1
        low, high = next_low, next_high
        if high == 0:
            break
    return low, high
