"""The bidirectional lattice RNN, after Ladhak et al. and Li et al., as the paper uses it.

An arc's state is a function of its features and of the state of the node that it leaves. A node's state is
the mean of the states of the arcs that enter it, weighted by their posteriors. The same runs backwards, and
a hidden layer scores each arc from its own features and its two states. For an arc a from node s to node t:

    state[a] = f(drive(encoding[a]) + node[s] @ onward), where f(x) = x / sqrt(1 + x * x)
    node[t] = sum of share_in[a] * state[a] over the arcs a that enter t
"""

import math
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles, kernel, wide

ENCODED, STATE, HIDDEN = 48, 16, 32  # Layer sizes. Set by judgement: wider ones cost time and need data.


class Weights(NamedTuple):
    """Matrices from inputs (rows) to outputs. In a dense layer, the last row is the bias."""

    encoder: Singles
    drive: Singles
    """From an arc's encoding to the inputs of its two states."""
    onward: Singles
    backward: Singles
    hidden: Singles
    output: Singles


class Graph(NamedTuple):
    """One or many lattices, with arcs in topological order."""

    features: Singles
    source: Ints
    target: Ints
    share_in: Singles
    """Each arc's share of the posterior that enters its target."""
    share_out: Singles
    """Each arc's share of the posterior that leaves its source."""


class Activations(NamedTuple):
    encoded: Singles
    onward_nodes: Singles
    backward_nodes: Singles
    joined: Singles
    """Each arc's encoding, its onward state and its backward state, side by side."""
    hidden: Singles
    logits: Singles


def weight_shapes(feature_count: int) -> list[tuple[int, int]]:
    dense = [(feature_count + 1, ENCODED), (ENCODED + 1, 2 * STATE)]
    return [*dense, (STATE, STATE), (STATE, STATE), (ENCODED + 2 * STATE + 1, HIDDEN), (HIDDEN + 1, 1)]


def graph_of(features: Singles, source: Ints, target: Ints, posterior: Floats) -> Graph:
    mass = posterior + 1e-9
    share_in, share_out = (mass / np.bincount(node, mass)[node] for node in (target, source))
    return Graph(features, source, target, share_in.astype(np.float32), share_out.astype(np.float32))


def activations(weights: Weights, graph: Graph) -> Activations:
    return Activations(*_activations(*weights, *graph))


def gradients(weights: Weights, graph: Graph, seen: Activations, by_logit: Singles) -> Weights:
    """The gradient of a loss by each weight, given its gradient by each arc's logit."""
    by_output = by_logit[:, None]
    by_hidden = (by_output @ weights.output[:-1].T) * (seen.hidden > 0)
    by_joined = by_hidden @ weights.hidden[:-1].T
    by_drive = np.empty((len(by_logit), 2 * STATE), np.float32)
    for side, (recurrent, ends, share) in enumerate(
        [
            (weights.onward, (graph.source, graph.target), graph.share_in),
            (weights.backward, (graph.target, graph.source), graph.share_out),
        ]
    ):
        _sweep_back(seen.joined, by_joined, recurrent, *ends, share, side, len(seen.onward_nodes), by_drive)
    by_encoded = (by_joined[:, :ENCODED] + by_drive @ weights.drive[:-1].T) * (seen.encoded > 0)

    def dense(inputs: Singles, by_outputs: Singles) -> Singles:
        return np.vstack([inputs.T @ by_outputs, by_outputs.sum(axis=0)])

    return Weights(
        encoder=dense(graph.features, by_encoded),
        drive=dense(seen.encoded, by_drive),
        onward=seen.onward_nodes[graph.source].T @ by_drive[:, :STATE],
        backward=seen.backward_nodes[graph.target].T @ by_drive[:, STATE:],
        hidden=dense(seen.joined, by_hidden),
        output=dense(seen.hidden, by_output),
    )


@kernel
def _activations(
    encoder: Singles,
    drive: Singles,
    onward: Singles,
    backward: Singles,
    hidden: Singles,
    output: Singles,
    features: Singles,
    source: Ints,
    target: Ints,
    share_in: Singles,
    share_out: Singles,
) -> tuple[Singles, Singles, Singles, Singles, Singles, Singles]:
    """The forward pass, which returns the fields of `Activations`."""
    encoded = _dense(features, encoder, ENCODED, 0.0)
    driven = _dense(encoded, drive, 2 * STATE, -np.inf)
    joined = np.empty((len(features), ENCODED + 2 * STATE), np.float32)
    node_count = wide(1)  # From a plain 1, numba would compile `_sweep` for that number too.
    for arc in range(len(features)):
        node_count = max(node_count, target[arc] + 1)
        for unit in range(ENCODED):
            joined[arc, unit] = encoded[arc, unit]
    onward_nodes = _sweep(driven, onward, source, target, share_in, 0, node_count, joined)
    backward_nodes = _sweep(driven, backward, target, source, share_out, 1, node_count, joined)
    hiddens = _dense(joined, hidden, HIDDEN, 0.0)
    return encoded, onward_nodes, backward_nodes, joined, hiddens, _dense(hiddens, output, 1, -np.inf).ravel()


@kernel
def _dense(inputs: Singles, weights: Singles, width: int, floor: float) -> Singles:
    """A layer whose outputs are at least `floor`: rectified for 0, and linear for -inf."""
    outputs = np.empty((len(inputs), width), np.float32)
    for row in range(len(inputs)):
        for unit in range(width):
            outputs[row, unit] = weights[-1, unit]
        # Four inputs at a time, so that each output is loaded and stored a quarter as often.
        whole = inputs.shape[1] // 4 * 4
        for i in range(0, whole, 4):
            a, b, c, d = inputs[row, i], inputs[row, i + 1], inputs[row, i + 2], inputs[row, i + 3]
            for unit in range(width):
                pair = a * weights[i, unit] + b * weights[i + 1, unit]
                outputs[row, unit] += pair + (c * weights[i + 2, unit] + d * weights[i + 3, unit])
        for i in range(whole, inputs.shape[1]):
            for unit in range(width):
                outputs[row, unit] += inputs[row, i] * weights[i, unit]
        for unit in range(width):
            outputs[row, unit] = max(outputs[row, unit], np.float32(floor))
    return outputs


@kernel
def _sweep(
    driven: Singles,
    recurrent: Singles,
    leaves: Ints,
    enters: Ints,
    share: Singles,
    side: int,
    node_count: int,
    joined: Singles,
) -> Singles:
    """Run onward (side 0) or backward (side 1). Writes the arcs' states into `joined`; returns the nodes'."""
    nodes = np.zeros((node_count, STATE), np.float32)
    total = np.empty(STATE, np.float32)
    for step in range(len(driven)):
        arc = len(driven) - 1 - step if side else step
        for unit in range(STATE):
            total[unit] = driven[arc, side * STATE + unit]
        for other in range(STATE):
            before = nodes[leaves[arc], other]
            for unit in range(STATE):
                total[unit] += before * recurrent[other, unit]
        for unit in range(STATE):
            state = total[unit] / math.sqrt(np.float32(1) + total[unit] * total[unit])  # A cheaper tanh.
            joined[arc, ENCODED + side * STATE + unit] = state
            nodes[enters[arc], unit] += share[arc] * state
    return nodes


@kernel
def _sweep_back(
    joined: Singles,
    by_joined: Singles,
    recurrent: Singles,
    leaves: Ints,
    enters: Ints,
    share: Singles,
    side: int,
    node_count: int,
    by_drive: Singles,
) -> None:
    """Backpropagate through `_sweep`: write the gradient by each arc's input into its side of `by_drive`."""
    by_node = np.zeros((node_count, STATE), np.float32)
    transposed = recurrent.T.copy()
    for step in range(len(joined)):
        arc = step if side else len(joined) - 1 - step
        for unit in range(STATE):
            column = ENCODED + side * STATE + unit
            slack = max(np.float32(1) - joined[arc, column] * joined[arc, column], np.float32(0))
            by_state = by_joined[arc, column] + share[arc] * by_node[enters[arc], unit]
            by_drive[arc, side * STATE + unit] = by_total = by_state * slack * math.sqrt(slack)
            for other in range(STATE):
                by_node[leaves[arc], other] += by_total * transposed[unit, other]
