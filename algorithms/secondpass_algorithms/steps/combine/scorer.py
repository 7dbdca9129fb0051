"""A network of one hidden layer that gives each candidate its log odds, and how it is fitted.

The candidates of a slot compete in a softmax with one more outcome, of score 0: that all of them are wrong.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Singles
from secondpass_algorithms.models.examples import Progress
from secondpass_algorithms.steps.combine.ballot import shares

_HIDDEN = 64
_EPOCHS = 8
_LEAST_STEPS = 100  # In an epoch, so that little data is still fitted.
_BATCH_SLOTS = 256
_RATE = 3e-3
_DECAY = 0.1
_DROPOUT = 0.2
_MOST_ODDS = 20.0  # No evidence makes a word certain.


class Cases(NamedTuple):
    """Candidates whose fate is known, sorted by slot. Slots are numbered from 0 without gaps."""

    features: Singles
    slot: Ints
    right: Bools
    weight: Floats


class Scorer(NamedTuple):
    hidden: Singles
    hidden_bias: Singles
    output: Singles
    direct: Singles
    """Weights from the features straight to the score."""
    bias: Singles

    def __call__(self, features: Singles) -> Floats:
        return np.clip(self.odds(features, self.activations(features)), -_MOST_ODDS, _MOST_ODDS)

    def activations(self, features: Singles) -> Singles:
        return np.maximum(features @ self.hidden + self.hidden_bias, 0)

    def odds(self, features: Singles, activations: Singles) -> Floats:
        return (activations @ self.output + features @ self.direct + self.bias).astype(np.float64)


def fit_scorer(train: Cases, dev: Cases, random: np.random.Generator, progress: Progress) -> Scorer:
    """AdamW with a falling rate. The epoch that does best on `dev` is kept."""
    mean, spread = train.features.mean(axis=0), train.features.std(axis=0) + np.float32(0.05)
    size = len(mean)
    initial = [random.normal(0, size**-0.5, (size, _HIDDEN)), *map(np.zeros, (_HIDDEN, _HIDDEN, size, 1))]
    scorer = Scorer(*(weights.astype(np.float32) for weights in initial))
    moments = [(np.zeros_like(weights), np.zeros_like(weights)) for weights in scorer]
    offsets = np.searchsorted(train.slot, np.arange(train.slot[-1] + 2))
    steps = max(len(offsets) // _BATCH_SLOTS, _LEAST_STEPS)
    fits = []
    for epoch in progress(range(_EPOCHS), "Learning to vote", _EPOCHS):
        order = np.resize(random.permutation(len(offsets) - 1), (steps, _BATCH_SLOTS))
        for step, slots in enumerate(order, epoch * steps + 1):
            sizes = offsets[slots + 1] - offsets[slots]
            rows = np.arange(sizes.sum()) + np.repeat(offsets[slots + 1] - sizes.cumsum(), sizes)
            slot = np.repeat(np.arange(_BATCH_SLOTS, dtype=np.int32), sizes)
            batch = Cases((train.features[rows] - mean) / spread, slot, train.right[rows], train.weight[rows])
            kept = np.divide(random.random((len(rows), _HIDDEN)) >= _DROPOUT, 1 - _DROPOUT, dtype=np.float32)
            rate = _RATE * (1 - step / (_EPOCHS * steps + 1))
            for weights, gradient, (first, second) in zip(scorer, gradients(scorer, batch, kept), moments):
                first += 0.1 * (gradient - first)
                second += 0.01 * (gradient**2 - second)
                direction = first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.99**step)) + 1e-8)
                weights -= rate * (direction + _DECAY * weights)
        fits.append(_for_raw_features(scorer, mean, spread))
    return min(fits, key=lambda fit: loss(fit(dev.features), dev))


def loss(odds: Floats, cases: Cases) -> float:
    """The weighted cross-entropy, summed over slots."""
    firsts = np.flatnonzero(np.diff(cases.slot, prepend=-1))
    totals = np.logaddexp(0, np.logaddexp.reduceat(odds, firsts))
    return float(totals @ cases.weight[firsts] - (odds * cases.weight) @ cases.right)


def gradients(scorer: Scorer, cases: Cases, kept: Singles) -> Scorer:
    """Of `loss`, when the hidden units are multiplied by `kept`."""
    activations = scorer.activations(cases.features) * kept
    log_share, listed = shares(cases.slot, scorer.odds(cases.features, activations))
    error = ((np.exp(log_share) * listed - cases.right) * cases.weight).astype(np.float32)
    behind = np.outer(error, scorer.output) * kept * (activations > 0)
    return Scorer(
        cases.features.T @ behind,
        behind.sum(axis=0),
        error @ activations,
        error @ cases.features,
        error.sum(keepdims=True),
    )


def _for_raw_features(scorer: Scorer, mean: Singles, spread: Singles) -> Scorer:
    hidden, direct = scorer.hidden / spread[:, None], scorer.direct / spread
    return Scorer(
        hidden, scorer.hidden_bias - mean @ hidden, scorer.output.copy(), direct, scorer.bias - mean @ direct
    )
