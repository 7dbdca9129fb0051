"""The stretches worth asking the speaker about."""

from collections.abc import Mapping, Sequence

import numpy as np

from secondpass_algorithms.lattice import Lattice, TimedWord
from secondpass_algorithms.steps.confidence.silence import over_silence
from secondpass_algorithms.steps.results import Doubt, Reason, Result

FALLBACK_THRESHOLD = 0.5
"""The fallback's confidences are roughly true, so a word below this is more likely wrong than right."""
POSTERIOR_THRESHOLD = 0.75
"""For uncalibrated posteriors, which run high: on real lattices, words near 0.75 are wrong half the time."""

_MOST_CONFIDENCE = {Reason.LOOP: 0.3, Reason.NO_SPEECH: 0.1}
"""Set by judgement. What is left of a loop is sometimes what was said; text over silence hardly ever is."""


def mark_doubts(result: Result, lattice: Lattice, threshold: float) -> None:
    """Sets the result's doubts, and lowers the confidence of words that seem to be made up."""
    reasons = dict.fromkeys(over_silence(lattice, result.arcs), Reason.NO_SPEECH)
    if lattice.looped is not None:
        looped = np.flatnonzero(lattice.looped[result.arcs] > 0).tolist()
        reasons = dict.fromkeys(looped, Reason.LOOP) | reasons
    for index, reason in reasons.items():
        word, most = result.words[index], _MOST_CONFIDENCE[reason]
        if word.confidence is None or word.confidence > most:
            result.words[index] = word._replace(confidence=most)
        result.confidence = most if result.confidence is None else min(result.confidence, most)
    result.doubts = find_doubts(result.words, threshold, reasons)


def find_doubts(
    words: Sequence[TimedWord], threshold: float, reasons: Mapping[int, Reason] = {}
) -> list[Doubt]:
    """Each longest run of words that share a reason, or have none and a confidence below `threshold`."""
    doubts: list[Doubt] = []
    for index, word in enumerate(words):
        if (word.confidence is not None and word.confidence < threshold) or index in reasons:
            reason = reasons.get(index)
            continues = doubts and doubts[-1].last_word == index - 1 and doubts[-1].reason is reason
            doubts.append(Doubt(doubts.pop().first_word if continues else index, index, reason))
    return doubts
