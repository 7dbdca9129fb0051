"""Fits the lattice RNN by cross-entropy, with Adam and early stopping."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Singles
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.steps.confidence.rnn import Graph, Weights, activations, gradients, weight_shapes

_BATCH_ARCS = 512
_MAX_EPOCHS = 40
_MAX_STEPS = 12_000
_PATIENCE_EPOCHS = 4
_RATE = 3e-3
_DECAY = 0.1
_DROPOUT = 0.1
_AVERAGING = 0.99


class Lesson(NamedTuple):
    graph: Graph
    labels: Singles
    importance: Singles
    """Each arc's weight in the loss."""


def join(lessons: Sequence[Lesson]) -> Lesson:
    """Many lattices side by side, as one graph."""
    graphs, labels, importance = zip(*lessons)
    features, source, target, share_in, share_out = map(np.concatenate, zip(*graphs))
    node_counts = np.array([graph.target[-1] + 1 for graph in graphs], np.int32)
    shift = np.repeat(node_counts.cumsum(dtype=np.int32) - node_counts, [len(each) for each in labels])
    graph = Graph(features, source + shift, target + shift, share_in, share_out)
    return Lesson(graph, np.concatenate(labels), np.concatenate(importance))


def loss(weights: Weights, lesson: Lesson) -> float:
    logits = activations(weights, lesson.graph).logits.astype(np.float64)
    return float(
        lesson.importance @ (np.logaddexp(0, logits) - lesson.labels * logits) / lesson.importance.sum()
    )


def loss_gradients(weights: Weights, lesson: Lesson) -> Weights:
    seen = activations(weights, lesson.graph)
    by_logit = lesson.importance * (sigmoid(seen.logits) - lesson.labels) / lesson.importance.sum()
    return gradients(weights, lesson.graph, seen, by_logit.astype(np.float32))


def fit_rnn(train: Sequence[Lesson], dev: Lesson, seed: int) -> Weights:
    """The running average of the weights, at the epoch where it did best on `dev`."""
    random = np.random.default_rng(seed)
    shapes = weight_shapes(dev.graph.features.shape[1])
    flat = np.concatenate([random.normal(0, rows**-0.5, rows * columns) for rows, columns in shapes])
    optimizer = _Adam(flat.astype(np.float32))
    weights, average = _shaped(optimizer.values, shapes), _shaped(optimizer.average, shapes)
    batch_count = math.ceil(sum(len(lesson.labels) for lesson in train) / _BATCH_ARCS)
    best, best_loss, best_epoch = optimizer.average.copy(), math.inf, 0
    for epoch in range(_MAX_EPOCHS):
        for batch in np.array_split(random.permutation(len(train)), min(batch_count, len(train))):
            lesson = join([train[index] for index in batch])
            features = lesson.graph.features
            features *= (random.random(features.shape, np.float32) >= _DROPOUT) / np.float32(1 - _DROPOUT)
            optimizer.step(np.concatenate([part.ravel() for part in loss_gradients(weights, lesson)]))
        if (dev_loss := loss(average, dev)) < best_loss:
            best, best_loss, best_epoch = optimizer.average.copy(), dev_loss, epoch
        if epoch - best_epoch >= _PATIENCE_EPOCHS or optimizer.steps >= _MAX_STEPS:
            break
    return _shaped(best, shapes)


def _shaped(flat: Singles, shapes: Sequence[tuple[int, int]]) -> Weights:
    """Views of `flat`."""
    parts = np.split(flat, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
    return Weights(*(part.reshape(shape) for part, shape in zip(parts, shapes)))


class _Adam:
    """With decoupled weight decay, and a running average of the values. Both change in place."""

    def __init__(self, values: Singles) -> None:
        self.values, self.average, self.steps = values, values.copy(), 0
        self._mean, self._square = np.zeros_like(values), np.zeros_like(values)

    def step(self, gradient: Singles) -> None:
        self.steps += 1
        self._mean += 0.1 * (gradient - self._mean)
        self._square += 0.001 * (gradient * gradient - self._square)
        correction = math.sqrt(1 - 0.999**self.steps) / (1 - 0.9**self.steps)
        self.values -= _RATE * (
            correction * self._mean / (np.sqrt(self._square) + 1e-8) + _DECAY * self.values
        )
        self.average += max(1 - _AVERAGING, 5 / (self.steps + 5)) * (self.values - self.average)
