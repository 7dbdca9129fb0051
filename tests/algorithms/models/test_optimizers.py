import numpy as np
import pytest

from secondpass_algorithms.models.optimizers import DAMPING, AdaGrad, Adam, adagrad_divisor, dropout_mask


def test_adagrad_divides_by_the_root_of_all_squares_so_far():
    weights = np.zeros(1, np.float32)
    optimizer = AdaGrad(weights, rate=2)
    for gradient in (3, 4):
        optimizer.step(np.float32([gradient]))
    assert weights[0] == pytest.approx(-6 / (9 + DAMPING) ** 0.5 - 8 / (25 + DAMPING) ** 0.5)


def test_a_sparse_adagrad_step_touches_only_its_own_sums():
    squares = np.full(3, 9.0)
    assert adagrad_divisor(squares, [2], 16.0) == [5]
    assert squares.tolist() == [9, 9, 25]


def test_adam_moves_by_its_rate_under_a_steady_gradient_of_any_size():
    weights = np.zeros((2, 1), np.float32)
    optimizer = Adam(list(weights))
    for _ in range(5):
        optimizer.step(np.float32([[100], [-0.1]]), rate=0.1)
    assert weights.ravel() == pytest.approx([-0.5, 0.5], rel=1e-4)


def test_weight_decay_needs_no_gradient():
    weights = np.ones(1, np.float32)
    Adam([weights], weight_decay=0.5).step([np.zeros(1, np.float32)], rate=0.1)
    assert weights[0] == pytest.approx(0.95)


def test_dropout_keeps_the_mean():
    mask = dropout_mask(np.random.default_rng(0), (100, 100), 0.7)
    assert ((mask == 0).mean(), mask.mean()) == pytest.approx((0.7, 1), abs=0.03)
