"""Runs the steps that a request names, in their order."""

from time import perf_counter

from secondpass_algorithms import confidence
from secondpass_algorithms.compiled import Floats
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    best_strings,
    consensus,
    forward_backward,
    network_around,
    prune,
    slots_of,
    string_posterior,
)
from secondpass_algorithms.options import Options, Step
from secondpass_algorithms.results import Alternative, Result

_ARCS_FOR_ALTERNATIVES = 20_000


def decode(lattice: Lattice, options: Options) -> tuple[Result, dict[Step, float]]:
    """The result, and the seconds that each step took."""
    began = perf_counter()
    posterior = forward_backward(lattice).arcs
    if Step.CONFIDENCE in options.steps:
        network = consensus(lattice, posterior)
        result = confidence.posterior_result(lattice, network)
        threshold = options.doubt_threshold
        result.doubts = confidence.find_doubts(
            result.words, confidence.DEFAULT_THRESHOLD if threshold is None else threshold
        )
    else:
        network = network_around(lattice, best_path(lattice), posterior)
        result = confidence.posterior_result(lattice, network)
    seconds = {options.steps[-1]: perf_counter() - began}
    if options.max_alternatives:
        result.alternatives = _alternatives(lattice, posterior, options.max_alternatives)
    if options.include_network and lattice.scored:
        result.network = slots_of(lattice, network)
    return result, seconds


def _alternatives(lattice: Lattice, posterior: Floats, count: int) -> list[Alternative]:
    if lattice.arc_count > _ARCS_FOR_ALTERNATIVES:
        lattice = prune(lattice, max_arcs=_ARCS_FOR_ALTERNATIVES)
        posterior = forward_backward(lattice).arcs
    alternatives = [
        Alternative(
            " ".join(lattice.spell(path)),
            min(string_posterior(lattice, posterior, path), 1.0) if lattice.scored else None,
        )
        for path in best_strings(lattice, count)
    ]
    return sorted(alternatives, key=lambda alternative: -(alternative.probability or 0.0))
