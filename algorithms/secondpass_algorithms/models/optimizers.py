"""What gradient descent needs: AdaGrad, Adam and dropout. Optimizers change their weights in place.

Duchi, Hazan and Singer, "Adaptive Subgradient Methods for Online Learning and Stochastic Optimization";
Kingma and Ba, "Adam"; Loshchilov and Hutter, "Decoupled Weight Decay Regularization".
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Singles, inlined

DAMPING = 0.01
"""Where AdaGrad's sums of squares usually start. By judgement: more makes the first steps shorter."""

_MEAN_DECAY = 0.9  # Adam's β1, as its paper recommends.


def adagrad_divisor(squares: NDArray[Any], where: Any, squared_gradient: Any) -> Any:
    """Add to the sums of squares at the index `where`, and return what AdaGrad divides a step there by."""
    squares[where] += squared_gradient
    return np.sqrt(squares[where])


adagrad_divisor_in_kernel = inlined(adagrad_divisor)


class AdaGrad:
    """For a dense array. A sparse update calls `adagrad_divisor` for just the weights that it touches."""

    def __init__(self, weights: Singles, rate: float) -> None:
        self._weights, self._rate, self._squares = weights, rate, np.full_like(weights, DAMPING)

    def step(self, gradient: Singles) -> None:
        self._weights -= self._rate * gradient / adagrad_divisor(self._squares, ..., gradient**2)


@dataclass
class Adam:
    """The defaults are the paper's. `square_decay` is its β2."""

    weights: Iterable[Singles]
    square_decay: float = 0.999
    epsilon: float = 1e-8
    weight_decay: float = 0.0
    corrects_bias: bool = True
    steps: int = 0

    def __post_init__(self) -> None:
        self._moments = [(each, np.zeros_like(each), np.zeros_like(each)) for each in self.weights]

    def step(self, gradients: Iterable[NDArray[Any]], rate: float) -> None:
        """`gradients` are in the order of `weights`."""
        self.steps += 1
        correction = 1.0
        if self.corrects_bias:
            correction = math.sqrt(1 - self.square_decay**self.steps) / (1 - _MEAN_DECAY**self.steps)
        for (weights, mean, square), gradient in zip(self._moments, gradients, strict=True):
            mean += (1 - _MEAN_DECAY) * (gradient - mean)
            square += (1 - self.square_decay) * (gradient**2 - square)
            direction = correction * mean / (np.sqrt(square) + self.epsilon)
            weights -= rate * (direction + self.weight_decay * weights)


def dropout_mask(random: np.random.Generator, shape: tuple[int, ...], share: float) -> Singles:
    """Factors that zero this share of an array, and scale the rest up so that its mean stays."""
    return np.divide(random.random(shape, np.float32) >= share, 1 - share, dtype=np.float32)
