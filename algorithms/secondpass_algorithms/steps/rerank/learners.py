"""Ways to learn the sparse weights. Each corrects the dense features' score, which stays fixed."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs, kernel
from secondpass_algorithms.base.hashing import MISSING
from secondpass_algorithms.models.optimizers import adagrad_divisor_in_kernel
from secondpass_algorithms.steps.rerank.lists import Lists, add_features, scores_of

TOLERANCE = 0.5
"""As in `fit_ranking`. Set by judgement: less aims at the best hypothesis alone, more also at near ones."""

_MARGIN = 1.0  # The paper's λ, with the value that its figure 1 gives.
_DAMPING = 1.0  # By judgement. Keeps AdaGrad's steps short on features that have hardly mattered yet.


class Learner(IntEnum):
    PERCEPTRON = 0
    LOSS_SENSITIVE = 1
    LOG_LINEAR = 2

    def __str__(self) -> str:
        return ("perceptron", "loss-sensitive perceptron", "log-linear")[self]


def passes(learner: Learner, lists: Lists, base: Floats, size: int, rate: float) -> Iterator[Floats]:
    """The averaged weights after each pass over the lists. `rate` is the size of a step beside `base`."""
    weights, weighted_steps, squares = np.zeros(size), np.zeros(size), np.full(size, _DAMPING)
    generator, seen = np.random.default_rng(0), 0
    while True:
        order = generator.permutation(len(lists.first_hypothesis) - 1)
        _one_pass(learner, lists, base, order, rate, seen, weights, weighted_steps, squares)
        seen += len(order)
        yield weights - weighted_steps / seen


@kernel
def _one_pass(
    learner: Learner,
    lists: Lists,
    base: Floats,
    order: Longs,
    rate: float,
    seen: int,
    weights: Floats,
    weighted_steps: Floats,
    squares: Floats,
) -> None:
    """Update `weights` once for each list. `weighted_steps` sums each step times its time, for the mean."""
    direction = np.zeros(len(weights))
    for time, number in enumerate(order):
        first, last = lists.first_hypothesis[number], lists.first_hypothesis[number + 1]
        scores = base[first:last] + scores_of(lists, number, weights)
        losses = lists.errors[first:last] - lists.errors[first:last].min()
        if learner == Learner.LOG_LINEAR:
            amounts = _softmax(scores - losses / TOLERANCE) - _softmax(scores)
        elif learner == Learner.LOSS_SENSITIVE:
            amounts = loss_sensitive_update(scores / rate, losses)
        else:
            amounts = plain_update(scores, losses)
        for feature in add_features(lists, number, amounts, direction):
            if feature != MISSING and direction[feature] != 0:
                step = rate * direction[feature]
                if learner == Learner.LOG_LINEAR:
                    step /= adagrad_divisor_in_kernel(squares, feature, direction[feature] ** 2)
                weights[feature] += step
                weighted_steps[feature] += (seen + time) * step
                direction[feature] = 0.0


@kernel
def _softmax(scores: Floats) -> Floats:
    masses: Floats = np.exp(scores - scores.max())
    masses /= masses.sum()
    return masses


@kernel
def plain_update(scores: Floats, losses: Longs) -> Floats:
    """Towards the first of the best hypotheses, and away from the winner if that is a worse one."""
    amounts = np.zeros(len(scores))
    if losses[scores.argmax()] > 0:
        amounts[losses.argmin()], amounts[scores.argmax()] = 1.0, -1.0
    return amounts


@kernel
def loss_sensitive_update(scores: Floats, losses: Longs) -> Floats:
    """Figure 1's τ: positive for the best hypotheses that lack their margin, negative for their rivals."""
    amounts, violated = np.zeros(len(scores)), 0
    for good in range(len(scores)):
        if losses[good] == 0:
            rivals = (losses > 0) & (scores[good] - scores < _MARGIN * losses)
            if rivals.any():
                amounts -= rivals / rivals.sum()
                amounts[good] = 1.0
                violated += 1
    return amounts / max(violated, 1)
