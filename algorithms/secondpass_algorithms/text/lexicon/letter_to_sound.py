"""Guesses the phones of an English spelling.

A small neural network reads a word from its end, where suffixes decide the stress. It gives each letter a
*sound* of zero, one or two phones, from the letters around it and the sounds that it has just chosen.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, Singles, kernel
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
_MARGIN = 4.0  # Nats. A reading this far behind the best is dropped.
_BATCH = 512


def letter_windows(spelling: str) -> Ints:
    """The symbols around each letter, from the last letter to the first."""
    padded = np.array([EDGE] * REACH + [*map(LETTERS.index, reversed(spelling))] + [EDGE] * REACH, np.int32)
    windows: Ints = padded[np.arange(len(spelling))[:, None] + np.arange(2 * REACH + 1)]
    return windows


def activations(weights: storage.Tensors, contexts: Ints) -> Sequence[Singles]:
    """The input of each layer for each context, and last the log probability of each sound."""
    values = [weights["symbols"][contexts].reshape(len(contexts), -1)]
    return _through_layers(weights, values, 0)


def _through_layers(weights: storage.Tensors, values: list[Singles], first: int) -> list[Singles]:
    for layer in range(first, LAYERS):
        output = values[-1] @ weights[f"weight{layer}"] + weights[f"bias{layer}"]
        values.append(np.maximum(output, 0) if layer < LAYERS - 1 else output)
    values[-1] -= values[-1].max(axis=1, keepdims=True)
    values[-1] -= np.log(np.exp(values[-1]).sum(axis=1, keepdims=True))
    return values


class LetterToSound:
    def __init__(self, tensors: storage.Tensors) -> None:
        self._sounds = [bytes(row[row != NO_PHONE]) for row in tensors["sounds"]]
        self._weights = {name: array.astype(np.float32) for name, array in tensors.items()}
        # What each symbol adds to the first layer from each place. Looking that up halves the work.
        symbols, first = self._weights["symbols"], self._weights["weight0"]
        self._shares = symbols @ first.reshape(-1, symbols.shape[1], first.shape[1])

    def phones(self, spelling: str) -> bytes:
        """The best reading, by beam search, of a string of `LETTERS`. All of them may be silent."""
        return self.phones_of_all([spelling])[0]

    def phones_of_all(self, spellings: Sequence[str]) -> list[bytes]:
        """Far quicker than one by one, since the network reads a letter of each word at once."""
        batches = (spellings[first : first + _BATCH] for first in range(0, len(spellings), _BATCH))
        return [phones for batch in batches for phones in self._search(batch)]

    def _search(self, spellings: Sequence[str]) -> list[bytes]:
        lengths = np.array(list(map(len, spellings)))
        longest = int(lengths.max())
        letters = np.full((len(spellings), longest + 2 * REACH), EDGE, np.int32)
        for row, spelling in zip(letters, spellings):
            row[REACH : REACH + len(spelling)] = [*map(LETTERS.index, reversed(spelling))]
        readings = np.full((len(spellings), _BEAM, HISTORY + longest), EDGE, np.int32)
        scores = np.full((len(spellings), _BEAM), -np.inf, np.float32)
        scores[:, 0] = 0
        for place in range(longest):
            word, slot = ((lengths > place)[:, None] & (scores > scores[:, :1] - _MARGIN)).nonzero()
            window = letters[word, place : place + 2 * REACH + 1]
            contexts = np.hstack([window, readings[word, slot, place : place + HISTORY]])
            hidden = _first_layer(self._shares, self._weights["bias0"], contexts)
            logs = _through_layers(self._weights, [hidden], 1)[-1]
            _extend(readings, scores, word * _BEAM + slot, logs, place)
        best = (readings[:, 0, HISTORY:] - FIRST_SOUND).tolist()
        return [
            b"".join(self._sounds[sound] for sound in row[:size][::-1]) for row, size in zip(best, lengths)
        ]


@kernel
def _first_layer(shares: Singles, bias: Singles, contexts: Ints) -> Singles:
    hidden = np.zeros((len(contexts), len(bias)), np.float32)
    for row in range(len(contexts)):
        total = hidden[row]
        for place in range(contexts.shape[1]):
            share = shares[place, contexts[row, place]]
            for unit in range(len(bias)):
                total[unit] += share[unit]
        for unit in range(len(bias)):
            total[unit] = max(total[unit] + bias[unit], 0)
    return hidden


@kernel
def _extend(readings: Ints, scores: Singles, beams: Longs, logs: Singles, place: int) -> None:
    """Keeps each word's best readings, best first. `logs` has a row for each of `beams`, which are sorted."""
    width, row = scores.shape[1], 0
    parents, sounds = np.zeros(width, np.int64), np.zeros(width, np.int64)
    while row < len(beams):
        word = beams[row] // width
        before, earlier, best = scores[word].copy(), readings[word].copy(), scores[word]
        best[:] = -np.inf
        while row < len(beams) and beams[row] // width == word:
            for sound in range(logs.shape[1]):
                score, rank = before[beams[row] % width] + logs[row, sound], width
                while rank and score > best[rank - 1]:
                    rank -= 1
                    if rank + 1 < width:
                        best[rank + 1] = best[rank]
                        parents[rank + 1], sounds[rank + 1] = parents[rank], sounds[rank]
                if rank < width:
                    best[rank], parents[rank], sounds[rank] = score, beams[row] % width, sound
            row += 1
        for rank in range(width):
            for column in range(HISTORY + place):
                readings[word, rank, column] = earlier[parents[rank], column]
            readings[word, rank, HISTORY + place] = FIRST_SOUND + sounds[rank]


@cache
def shipped_model() -> LetterToSound:
    return LetterToSound(storage.load("letter_to_sound"))
