"""The stretches worth asking the speaker about."""

from collections.abc import Sequence

from secondpass_algorithms.lattice import TimedWord
from secondpass_algorithms.steps.results import Doubt

DEFAULT_THRESHOLD = 0.75
"""For uncalibrated posteriors, which run high: on real lattices, words near 0.75 are wrong half the time."""


def find_doubts(words: Sequence[TimedWord], threshold: float) -> list[Doubt]:
    """Each longest run of words whose confidence is below `threshold`."""
    doubts: list[Doubt] = []
    for index, word in enumerate(words):
        if word.confidence is not None and word.confidence < threshold:
            continues = doubts and doubts[-1].last_word == index - 1
            doubts.append(Doubt(doubts.pop().first_word if continues else index, index))
    return doubts
