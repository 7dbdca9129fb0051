"""The probability that a word is kept, from all that is known of it alone: a small neural network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles, kernel
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.sparse import AdaGrad
from secondpass_algorithms.steps.compress.features import DENSE_INPUTS, Sentence

HIDDEN, ROWS = 24, 1 << 15
_PASSES, _BATCH = 3, 128
_RATE, _DROPOUT = 0.012, 0.7
_FLOORS = np.array([0] * (HIDDEN - 2) + [-np.inf] * 2, np.float32)


class Salience(NamedTuple):
    table: Singles
    """By hashed feature, what it adds to the hidden units."""
    dense: Singles
    output: Singles

    def logits(self, sentence: Sentence) -> Floats:
        hidden = sentence.word_vectors @ self.dense
        _gather(self.table, sentence.word_features, np.ones(sentence.word_features.shape, np.float32), hidden)
        return np.asarray(_activated(hidden) @ self.output, np.float64)


def _activated(hidden: Singles) -> Singles:
    """Two units are linear, so that the network holds a logistic regression."""
    return np.maximum(hidden, _FLOORS)


def _dropout(generator: np.random.Generator, *shape: int) -> Singles:
    return np.asarray((generator.random(shape, np.float32) >= _DROPOUT) / (1 - _DROPOUT), np.float32)


def fit_salience(sentences: Sequence[Sentence], shares: Sequence[Floats], start: Salience | None) -> Salience:
    """`shares` has, for each word, the share of the compressions that keep it."""
    generator = np.random.default_rng(0)
    features = np.concatenate([each.word_features for each in sentences])
    vectors, wanted = np.concatenate([each.word_vectors for each in sentences]), np.concatenate(shares)
    fresh = (
        np.zeros((ROWS, HIDDEN)),
        generator.normal(0, 0.1, (DENSE_INPUTS, HIDDEN)),
        np.resize([0.5, -0.5], HIDDEN),
    )
    table, dense, output = model = Salience(*(np.array(each, np.float32) for each in start or fresh))
    squares, dense_steps, output_steps = (
        np.full(ROWS, 0.1, np.float32),
        AdaGrad(dense, 2 * _RATE),
        AdaGrad(output, _RATE),
    )
    for _ in range(_PASSES):
        for rows in np.array_split(generator.permutation(len(wanted)), len(wanted) // _BATCH + 1):
            values, inputs = (
                _dropout(generator, len(rows), size) for size in (features.shape[1], DENSE_INPUTS)
            )
            inputs *= vectors[rows]
            hidden = inputs @ dense
            _gather(table, features[rows], values, hidden)
            active = _activated(hidden)
            slope = (sigmoid(active @ output) - wanted[rows]).astype(np.float32)
            slopes = np.outer(slope, output) * (active == hidden)
            output_steps.step(slope @ active)
            dense_steps.step(inputs.T @ slopes)
            _scatter(table, features[rows], values, slopes, squares, _RATE)
    return model


@kernel
def _gather(table: Singles, features: Ints, values: Singles, hidden: Singles) -> None:
    for row in range(len(features)):
        for column in range(features.shape[1]):
            feature, value = features[row, column] & (len(table) - 1), values[row, column]
            for unit in range(table.shape[1] if value else 0):
                hidden[row, unit] += value * table[feature, unit]


@kernel
def _scatter(
    table: Singles, features: Ints, values: Singles, slopes: Singles, squares: Singles, rate: float
) -> None:
    for row in range(len(features)):
        energy = np.square(slopes[row]).mean()
        for column in range(features.shape[1]):
            feature, value = features[row, column] & (len(table) - 1), values[row, column]
            squares[feature] += value * value * energy
            step = np.float32(rate * value / np.sqrt(squares[feature]))
            for unit in range(table.shape[1] if value else 0):
                table[feature, unit] -= step * slopes[row, unit]
