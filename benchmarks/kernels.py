"""Lattice kernels beside OpenFst's, after checking that both give the same results."""

import numpy as np
import pywrapfst as fst

from benchmarks.common import compare, lattices_of
from benchmarks.openfst import to_fst
from secondpass_algorithms.lattice import forward_backward


def forward_backward_on(name: str) -> None:
    """OpenFst is timed for its two passes alone: neither its conversion nor the posteriors count."""
    lattices = lattices_of(name)
    machines = [to_fst(lattice, "log64") for lattice in lattices]

    def distances(machine: fst.VectorFst) -> list[list[fst.Weight]]:
        return [fst.shortestdistance(machine, reverse=reverse) for reverse in (False, True)]

    for lattice, machine in zip(lattices, machines):
        forward, backward = (-np.array([float(cost) for cost in costs]) for costs in distances(machine))
        expected = np.exp(forward[lattice.source] + lattice.score + backward[lattice.target] - backward[0])
        np.testing.assert_allclose(forward_backward(lattice).arcs, expected, atol=1e-4)
    compare(
        f"forward-backward, {name}",
        lambda: [forward_backward(lattice) for lattice in lattices],
        lambda: [distances(machine) for machine in machines],
        len(lattices),
    )


if __name__ == "__main__":
    for split in ("assistant/test", "librispeech/test"):
        forward_backward_on(split)
