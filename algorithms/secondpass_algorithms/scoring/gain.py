"""How much lower one system's WER is than another's, and how far chance could move that."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.scoring.tally import Tally

FEWEST_CONVERSATIONS = 5  # With four, all agree by chance one time in eight.
ENOUGH_CONVERSATIONS = 20  # A rule of thumb: with fewer, a bootstrap's interval is too narrow.
_RESAMPLES = 2000  # Leaves 50 beyond each end.

Shortfalls = Sequence[tuple[float, float]]
"""By utterance: errors and words, or another of `Tally.shortfalls`."""


class Gain(NamedTuple):
    """In points of WER, or of whichever figure was compared. Above 0 is better."""

    wer: float
    interval: tuple[float, float] | None
    """Of 95%. None if there are too few conversations."""
    conversations: int


def gain_of(before: Tally, after: Tally, conversations: Sequence[Hashable]) -> Gain:
    return paired_gain(before.by_utterance, after.by_utterance, conversations)


def paired_gain(before: Shortfalls, after: Shortfalls, conversations: Sequence[Hashable]) -> Gain:
    """A paired bootstrap. It draws whole conversations, since the errors within one go together."""
    numbers: dict[Hashable, int] = {}
    groups = [numbers.setdefault(name, len(numbers)) for name in conversations]
    gain, count = rate_of(before) - rate_of(after), len(numbers)
    if count < FEWEST_CONVERSATIONS:
        return Gain(gain, None, count)
    totals = np.zeros((count, 2, 2))  # By conversation and system: errors and words.
    np.add.at(totals, groups, np.stack([before, after], axis=1))
    random, gains = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        draws = np.bincount(random.integers(count, size=count), minlength=count)
        errors, words = np.tensordot(draws, totals, 1).T
        rates = 100 * errors / np.maximum(words, 1)
        gains.append(rates[0] - rates[1])
    low, high = np.percentile(gains, [2.5, 97.5]).tolist()
    return Gain(gain, (low, high), count)


def rate_of(shortfalls: Shortfalls) -> float:
    """In percent."""
    return 100 * sum(missed for missed, _ in shortfalls) / max(sum(size for _, size in shortfalls), 1)
