import numpy as np
import pytest
from hypothesis import given, settings

from secondpass_algorithms.lattice import forward_backward
from secondpass_algorithms.steps.confidence.rnn import Weights, activations, graph_of, weight_shapes
from secondpass_algorithms.steps.confidence.rnn_training import LabelledGraph, join, loss, loss_gradients
from tests.lattices import lattices

FEATURES = 5
with_arcs = lattices().filter(lambda lattice: lattice.arc_count > 2)


def random_case(lattice):
    random = np.random.default_rng(lattice.arc_count)
    weights = Weights(
        *(random.normal(0, 0.25, shape).astype(np.float32) for shape in weight_shapes(FEATURES))
    )
    features = random.normal(size=(lattice.arc_count, FEATURES)).astype(np.float32)
    graph = graph_of(features, lattice.source, lattice.target, forward_backward(lattice).arcs)
    return weights, LabelledGraph(graph, *random.random((2, lattice.arc_count), np.float32))


@settings(max_examples=15)
@given(with_arcs)
def test_gradients_agree_with_finite_differences(lattice):
    weights, labelled = random_case(lattice)
    for name, gradient in loss_gradients(weights, labelled)._asdict().items():
        size = np.linalg.norm(gradient)
        step = 1e-3 * (gradient / size if size else np.ones_like(gradient))
        up, down = (
            loss(weights._replace(**{name: getattr(weights, name) + d}), labelled) for d in (step, -step)
        )
        assert (up - down) / 2e-3 == pytest.approx(size, rel=0.03, abs=3e-4), name


@settings(max_examples=15)
@given(with_arcs)
def test_joined_lattices_do_not_influence_each_other(lattice):
    weights, labelled = random_case(lattice)
    alone = activations(weights, labelled.graph).logits
    assert activations(weights, join([labelled, labelled]).graph).logits == pytest.approx(np.tile(alone, 2))
