"""The probability that a word is kept, from all that is known of it alone: a small neural network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Singles
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.optimizers import AdaGrad, dropout_mask
from secondpass_algorithms.steps.compress.features import DENSE_INPUTS, Sentence
from secondpass_algorithms.steps.compress.hashed_layer import gather, scatter

# All set by judgement. Stored models depend on the first two.
HIDDEN, ROWS = 24, 1 << 15  # Larger ones make fewer features collide, and a larger profile.
_PASSES, _BATCH = 3, 128
_RATE, _DENSE_RATE, _DAMPING = 0.012, 0.024, 0.1
_DROPOUT = 0.7  # High, since the weights far outnumber the words that people have compressed.
_FIRST_SPREAD, _FIRST_OUTPUTS = 0.1, (0.5, -0.5)  # Of a new model's dense and output weights.
_FLOORS = np.array([0] * (HIDDEN - 2) + [-np.inf] * 2, np.float32)


class Salience(NamedTuple):
    table: Singles
    """By hashed feature, what it adds to the hidden units."""
    dense: Singles
    output: Singles

    def logits(self, sentence: Sentence) -> Floats:
        hidden = sentence.word_vectors @ self.dense
        gather(self.table, sentence.word_features, np.ones(sentence.word_features.shape, np.float32), hidden)
        return np.asarray(_activated(hidden) @ self.output, np.float64)


def _activated(hidden: Singles) -> Singles:
    """Two units are linear, so that the model holds a logistic regression."""
    return np.maximum(hidden, _FLOORS)


def fit_salience(sentences: Sequence[Sentence], shares: Sequence[Floats], start: Salience | None) -> Salience:
    """`shares` has, for each word, the share of the compressions that keep it."""
    generator = np.random.default_rng(0)
    features = np.concatenate([each.word_features for each in sentences])
    vectors, wanted = np.concatenate([each.word_vectors for each in sentences]), np.concatenate(shares)
    fresh = (
        np.zeros((ROWS, HIDDEN)),
        generator.normal(0, _FIRST_SPREAD, (DENSE_INPUTS, HIDDEN)),
        np.resize(_FIRST_OUTPUTS, HIDDEN),
    )
    table, dense, output = model = Salience(*(np.array(each, np.float32) for each in start or fresh))
    squares = np.full(ROWS, _DAMPING, np.float32)
    dense_steps, output_steps = AdaGrad(dense, _DENSE_RATE), AdaGrad(output, _RATE)
    for _ in range(_PASSES):
        for rows in np.array_split(generator.permutation(len(wanted)), len(wanted) // _BATCH + 1):
            values = dropout_mask(generator, (len(rows), features.shape[1]), _DROPOUT)
            inputs = vectors[rows] * dropout_mask(generator, (len(rows), DENSE_INPUTS), _DROPOUT)
            hidden = inputs @ dense
            gather(table, features[rows], values, hidden)
            active = _activated(hidden)
            slope = (sigmoid(active @ output) - wanted[rows]).astype(np.float32)
            slopes = np.outer(slope, output) * (active == hidden)
            output_steps.step(slope @ active)
            dense_steps.step(inputs.T @ slopes)
            scatter(table, features[rows], values, slopes, squares, _RATE)
    return model
