"""Guesses the phones of an English spelling.

A small neural network reads a word from its end, where suffixes decide the stress. It gives each letter a
*sound* of zero, one or two phones, from the letters around it and the sounds that it has just chosen.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Singles
from secondpass_algorithms.text.lexicon import storage

LETTERS = "'abcdefghijklmnopqrstuvwxyz"
EDGE = len(LETTERS)
"""The symbol beyond either end of a word. Letters come before it, and sounds after."""
FIRST_SOUND = EDGE + 1
NO_PHONE = 255

# Set by judgement: each buys accuracy with time. The shipped weights depend on the first three.
REACH = 5  # Letters seen on each side.
HISTORY = 3  # Earlier sounds seen.
LAYERS = 3
_BEAM = 3


def letter_windows(spelling: str) -> Ints:
    """The symbols around each letter, from the last letter to the first."""
    padded = np.array([EDGE] * REACH + [*map(LETTERS.index, reversed(spelling))] + [EDGE] * REACH, np.int32)
    windows: Ints = padded[np.arange(len(spelling))[:, None] + np.arange(2 * REACH + 1)]
    return windows


def activations(weights: storage.Tensors, contexts: Ints) -> Sequence[Singles]:
    """The input of each layer for each context, and last the log probability of each sound."""
    values = [weights["symbols"][contexts].reshape(len(contexts), -1)]
    for layer in range(LAYERS):
        output = values[-1] @ weights[f"weight{layer}"] + weights[f"bias{layer}"]
        values.append(np.maximum(output, 0) if layer < LAYERS - 1 else output)
    values[-1] -= values[-1].max(axis=1, keepdims=True)
    values[-1] -= np.log(np.exp(values[-1]).sum(axis=1, keepdims=True))
    return values


class LetterToSound:
    def __init__(self, tensors: storage.Tensors) -> None:
        self._sounds = [bytes(row[row != NO_PHONE]) for row in tensors["sounds"]]
        self._weights = {name: array.astype(np.float32) for name, array in tensors.items()}

    def phones(self, spelling: str) -> bytes:
        """The best reading, by beam search, of a string of `LETTERS`. All of them may be silent."""
        readings = np.full((1, HISTORY), EDGE, np.int32)
        scores = np.zeros(1, np.float32)
        for window in letter_windows(spelling):
            contexts = np.hstack([np.tile(window, (len(readings), 1)), readings[:, -HISTORY:]])
            extended = (scores[:, None] + activations(self._weights, contexts)[-1]).ravel()
            best = np.argsort(-extended)[:_BEAM]
            parents, sounds = np.divmod(best, len(self._sounds))
            readings = np.column_stack([readings[parents], FIRST_SOUND + sounds])
            scores = extended[best]
        return b"".join(self._sounds[symbol - FIRST_SOUND] for symbol in readings[0, HISTORY:][::-1])


@cache
def shipped_model() -> LetterToSound:
    return LetterToSound(storage.load("letter_to_sound"))
