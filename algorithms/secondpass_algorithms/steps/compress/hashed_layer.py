"""A network's first layer, in which each hashed feature adds a row of a table to the hidden units."""

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Singles, kernel
from secondpass_algorithms.models.optimizers import adagrad_divisor_in_kernel


@kernel
def gather(table: Singles, features: Ints, values: Singles, hidden: Singles) -> None:
    """Add to each row of `hidden` its features' rows of `table`, times their values."""
    for row in range(len(features)):
        for column in range(features.shape[1]):
            feature, value = features[row, column] & (len(table) - 1), values[row, column]
            for unit in range(table.shape[1] if value else 0):
                hidden[row, unit] += value * table[feature, unit]


@kernel
def scatter(
    table: Singles, features: Ints, values: Singles, slopes: Singles, squares: Singles, rate: float
) -> None:
    """An AdaGrad step on the rows that `gather` reads. The units of a row share one sum of squares."""
    for row in range(len(features)):
        mean_square = np.square(slopes[row]).mean()
        for column in range(features.shape[1]):
            feature, value = features[row, column] & (len(table) - 1), values[row, column]
            divisor = adagrad_divisor_in_kernel(squares, feature, value * value * mean_square)
            step = np.float32(rate * value / divisor)
            for unit in range(table.shape[1] if value else 0):
                table[feature, unit] -= step * slopes[row, unit]
