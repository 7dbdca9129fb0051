"""A neural network of one hidden layer that gives each candidate its log odds, and how it is fitted.

The candidates of a network slot compete in a softmax with one more outcome, of score 0: that all are wrong.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Singles
from secondpass_algorithms.models.examples import Progress
from secondpass_algorithms.models.optimizers import Adam
from secondpass_algorithms.steps.combine.ballot import shares

_EPOCHS = 20  # Of 3, 8 and 20, the least loss on the dev split of `medical`.
# The rest are set by judgement. Dev chooses only the epoch.
_HIDDEN = 64  # More units fit more of the features' interplay, and need more data.
_LEAST_STEPS = 100  # In an epoch, so that little data is still fitted.
_BATCH_SLOTS = 256
_RATE = 3e-3
_SQUARE_DECAY = 0.99
_WEIGHT_DECAY, _DROPOUT = 0.1, 0.2  # More of either fits train less closely.
_LEAST_SPREAD = np.float32(0.05)  # Keeps standardizing from magnifying a feature that hardly varies.
_MOST_ODDS = 20.0  # No evidence makes a word certain.


class Cases(NamedTuple):
    """Candidates whose fate is known, sorted by network slot. Those are numbered from 0 without gaps."""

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
    mean, spread = train.features.mean(axis=0), train.features.std(axis=0) + _LEAST_SPREAD
    size = len(mean)
    initial = [random.normal(0, size**-0.5, (size, _HIDDEN)), *map(np.zeros, (_HIDDEN, _HIDDEN, size, 1))]
    scorer = Scorer(*(weights.astype(np.float32) for weights in initial))
    optimizer = Adam(scorer, _SQUARE_DECAY, weight_decay=_WEIGHT_DECAY)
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
            optimizer.step(gradients(scorer, batch, kept), rate)
        fits.append(_for_raw_features(scorer, mean, spread))
    return min(fits, key=lambda fit: loss(fit(dev.features), dev))


def loss(odds: Floats, cases: Cases) -> float:
    """The weighted cross-entropy, summed over network slots."""
    firsts = np.flatnonzero(np.diff(cases.slot, prepend=-1))
    totals = np.logaddexp(0, np.logaddexp.reduceat(odds, firsts))
    return float(totals @ cases.weight[firsts] - (odds * cases.weight) @ cases.right)


def gradients(scorer: Scorer, cases: Cases, kept: Singles) -> Scorer:
    """Of `loss`, when the hidden units are multiplied by `kept`."""
    activations = scorer.activations(cases.features) * kept
    log_share, listed = shares(cases.slot, scorer.odds(cases.features, activations))
    by_odds = ((np.exp(log_share) * listed - cases.right) * cases.weight).astype(np.float32)
    by_hidden = np.outer(by_odds, scorer.output) * kept * (activations > 0)
    return Scorer(
        cases.features.T @ by_hidden,
        by_hidden.sum(axis=0),
        by_odds @ activations,
        by_odds @ cases.features,
        by_odds.sum(keepdims=True),
    )


def _for_raw_features(scorer: Scorer, mean: Singles, spread: Singles) -> Scorer:
    hidden, direct = scorer.hidden / spread[:, None], scorer.direct / spread
    return Scorer(
        hidden, scorer.hidden_bias - mean @ hidden, scorer.output.copy(), direct, scorer.bias - mean @ direct
    )
