"""Fits the lattice RNN by cross-entropy, with Adam and early stopping."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Singles
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.optimizers import Adam, dropout_mask
from secondpass_algorithms.steps.confidence.rnn import Graph, Weights, activations, gradients, weight_shapes

# Decay and dropout were chosen on dev (learners, readers and assistant), and the rest by judgement.
_BATCH_ARCS = 512
_MAX_EPOCHS, _MAX_STEPS, _PATIENCE_EPOCHS = 40, 12_000, 4  # They bound the time that training takes.
_RATE = 3e-3
_WEIGHT_DECAY, _DROPOUT = 1.0, 0.05  # More of either fits train less closely.
_AVERAGING = 0.99  # The average spans about 100 steps: more is smoother, and lags further.
_AVERAGING_WARM_UP = 5  # At first it spans a fifth of the steps so far, to forget the random start.


class LabelledGraph(NamedTuple):
    graph: Graph
    labels: Singles
    importance: Singles
    """Each arc's weight in the loss."""


def join(parts: Sequence[LabelledGraph]) -> LabelledGraph:
    """Many lattices side by side, as one graph."""
    graphs, labels, importance = zip(*parts)
    features, source, target, share_in, share_out = map(np.concatenate, zip(*graphs))
    node_counts = np.array([graph.target[-1] + 1 for graph in graphs], np.int32)
    shift = np.repeat(node_counts.cumsum(dtype=np.int32) - node_counts, [len(each) for each in labels])
    graph = Graph(features, source + shift, target + shift, share_in, share_out)
    return LabelledGraph(graph, np.concatenate(labels), np.concatenate(importance))


def loss(weights: Weights, labelled: LabelledGraph) -> float:
    logits = activations(weights, labelled.graph).logits.astype(np.float64)
    losses = np.logaddexp(0, logits) - labelled.labels * logits
    return float(labelled.importance @ losses / labelled.importance.sum())


def loss_gradients(weights: Weights, labelled: LabelledGraph) -> Weights:
    seen = activations(weights, labelled.graph)
    by_logit = labelled.importance * (sigmoid(seen.logits) - labelled.labels) / labelled.importance.sum()
    return gradients(weights, labelled.graph, seen, by_logit.astype(np.float32))


def fit_rnn(train: Sequence[LabelledGraph], dev: LabelledGraph, seed: int) -> Weights:
    """The running average of the weights, at the epoch where it did best on `dev`."""
    random = np.random.default_rng(seed)
    shapes = weight_shapes(dev.graph.features.shape[1])
    weights = Weights(*(random.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for shape in shapes))
    optimizer, average = Adam(weights, weight_decay=_WEIGHT_DECAY), deepcopy(weights)
    batch_count = math.ceil(sum(len(labelled.labels) for labelled in train) / _BATCH_ARCS)
    best, best_loss, best_epoch = deepcopy(average), math.inf, 0
    for epoch in range(_MAX_EPOCHS):
        for batch in np.array_split(random.permutation(len(train)), min(batch_count, len(train))):
            labelled = join([train[index] for index in batch])
            features = labelled.graph.features
            features *= dropout_mask(random, features.shape, _DROPOUT)
            optimizer.step(loss_gradients(weights, labelled), _RATE)
            share = max(1 - _AVERAGING, _AVERAGING_WARM_UP / (optimizer.steps + _AVERAGING_WARM_UP))
            for mean, latest in zip(average, weights):
                mean += share * (latest - mean)
        if (dev_loss := loss(average, dev)) < best_loss:
            best, best_loss, best_epoch = deepcopy(average), dev_loss, epoch
        if epoch - best_epoch >= _PATIENCE_EPOCHS or optimizer.steps >= _MAX_STEPS:
            break
    return best
