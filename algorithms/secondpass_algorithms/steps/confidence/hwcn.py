"""The heterogeneous word confusion network (section 2.3 of the paper).

Nodes of like time are merged, and then the arcs that share their nodes and their word. Unlike the paper, we
never merge the two ends of a word, so short words make no loops and the result is always acyclic. Input
without times takes its places from the slots of its confusion network.
"""

import math
from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, kernel
from secondpass_algorithms.lattice import EPSILON, ConfusionNetwork, Lattice, best_path
from secondpass_algorithms.lattice.topology import arrange, group_by

TOLERANCE_SECONDS = 0.1  # As in the paper.
# Set by judgement: they trade the rivals that the RNN sees against its time.
_LEAST_POSTERIOR, _MAX_ARCS_PER_SLOT = 0.003, 20


@dataclass(frozen=True, eq=False)
class Hwcn:
    lattice: Lattice
    """The merged graph. A score is the log of a merged posterior; see equations 6 to 8 for the parts."""
    posterior: Floats
    main_arc: Ints
    """For each merged arc, the likeliest of the arcs in it."""
    merged_arc: Ints
    """For each arc of the original, the merged arc that it is in, or -1."""


def build_hwcn(lattice: Lattice, posterior: Floats, network: ConfusionNetwork) -> Hwcn:
    """Unlikely arcs are left out, but never those of the network's chosen words."""
    place, tolerance = _places(lattice, network)
    cluster = _cluster_nodes(
        lattice.source, lattice.target, lattice.word, place, lattice.node_count, tolerance
    )
    group, main, mass = _group_arcs(lattice.source, lattice.target, lattice.label, posterior, cluster)
    source, target = cluster[lattice.source[main]], cluster[lattice.target[main]]

    kept = mass >= _LEAST_POSTERIOR
    if np.count_nonzero(kept) > (most := _MAX_ARCS_PER_SLOT * len(network.silence)):
        kept = mass > np.partition(mass, -most)[-most]
    kept[group[network.chosen_arcs]] = True
    _connect(source, target, mass, kept, cluster[-1] + 1)
    score = np.where(kept, np.log(mass + 1e-300), -np.inf)
    layout = arrange(source, target, score, int(cluster[-1]) + 1, 0, int(cluster[-1]))

    number = np.full(len(main) + 1, -1, np.int32)
    number[layout.arcs] = np.arange(len(layout.arcs))
    merged_arc, main = number[group], main[layout.arcs]
    acoustic, language = lattice.acoustic, lattice.language
    if acoustic is not None:
        acoustic = _weighted_means(acoustic, np.zeros(lattice.arc_count), merged_arc, len(main))
    if language is not None:
        prior = _forward(lattice.source, lattice.target, language, lattice.node_count)
        language = _weighted_means(language, prior[lattice.source], merged_arc, len(main))
    start, end, confidence = (
        None if column is None else column[main]
        for column in (lattice.start, lattice.end, lattice.confidence)
    )
    graph = layout.offsets, layout.source, layout.target, lattice.word[main], score[layout.arcs]
    merged = Lattice(lattice.words, *graph, lattice.scored, acoustic, language, start, end, confidence)
    return Hwcn(merged, np.minimum(mass[layout.arcs], 1.0), main, merged_arc)


def best_mean_path(lattice: Lattice, confidence: Floats) -> Ints:
    """The path whose arcs have the highest mean confidence (equation 5).

    A mean is a ratio, which Viterbi cannot maximize. Dinkelbach's method can, exactly: a path beats a
    mean only if its confidences, less that mean, have a positive sum.
    """
    path = best_path(lattice.rescored(confidence - 1.0))
    while len(path):
        mean = confidence[path].mean()
        rival = best_path(lattice.rescored(confidence - mean))
        if confidence[rival].mean() <= mean:
            break
        path = rival
    return path


def _places(lattice: Lattice, network: ConfusionNetwork) -> tuple[Floats, float]:
    """Where each arc ends, NaN if unknown, and how near two such places must be to count as one."""
    if lattice.is_timed:
        assert lattice.end is not None
        return lattice.end, TOLERANCE_SECONDS
    return np.append(network.slot + 1.0, np.nan)[network.entry_of_arc], 0.0


@kernel
def _cluster_nodes(
    source: Ints, target: Ints, word: Ints, place: Floats, node_count: int, tolerance: float
) -> Ints:
    """Each node's cluster. No arc leads to an earlier cluster, and a word always leads to a later one."""
    time = np.full(node_count, -1e30)
    for arc in range(len(word)):
        reached = time[source[arc]] if math.isnan(place[arc]) else max(time[source[arc]], place[arc])
        time[target[arc]] = max(time[target[arc]], reached)
    offsets, entering = group_by(target, node_count)
    cluster = np.zeros(node_count, np.int32)
    count, opened = 0, time[0]
    for node in np.argsort(time, kind="mergesort"):
        is_apart = time[node] - opened > tolerance + 1e-9
        for arc in entering[offsets[node] : offsets[node + 1]]:
            is_apart |= word[arc] != EPSILON and cluster[source[arc]] == count
        if is_apart:
            count, opened = count + 1, time[node]
        cluster[node] = count
    return cluster


@kernel
def _group_arcs(
    source: Ints, target: Ints, label: Ints, posterior: Floats, cluster: Ints
) -> tuple[Ints, Ints, Floats]:
    """Each arc's group (-1 for silence inside a cluster), and each group's likeliest arc and posterior.

    Groups are numbered in the order of their source clusters.
    """
    groups = {(np.int32(-1), np.int32(-1), np.int32(-1)): -1}
    group = np.full(len(label), -1, np.int32)
    main, mass = np.empty(len(label), np.int32), np.zeros(len(label))
    leaves = np.empty(len(label), np.int32)
    for arc in range(len(label)):
        leaves[arc] = cluster[source[arc]]
    for arc in group_by(leaves, cluster[-1] + 1)[1]:
        if leaves[arc] != cluster[target[arc]]:
            count = len(groups) - 1
            group[arc] = number = groups.setdefault((leaves[arc], cluster[target[arc]], label[arc]), count)
            if number == count or posterior[arc] > posterior[main[number]]:
                main[number] = arc
            mass[number] += posterior[arc]
    return group, main[: len(groups) - 1], mass[: len(groups) - 1]


@kernel
def _connect(source: Ints, target: Ints, mass: Floats, kept: Bools, node_count: int) -> None:
    """Also keep the likeliest way out of, and into, each node that a kept arc touches."""
    way_out, way_in = np.full(node_count, -1), np.full(node_count, -1)
    touched = np.zeros(node_count, np.bool_)
    touched[0] = True
    for arc in range(len(mass)):
        if way_out[source[arc]] < 0 or mass[arc] > mass[way_out[source[arc]]]:
            way_out[source[arc]] = arc
        if way_in[target[arc]] < 0 or mass[arc] > mass[way_in[target[arc]]]:
            way_in[target[arc]] = arc
        if kept[arc]:
            touched[source[arc]] = touched[target[arc]] = True
    for node in range(node_count - 1):
        if touched[node]:
            kept[way_out[node]] = touched[target[way_out[node]]] = True
    for node in range(node_count - 1, 0, -1):
        if touched[node]:
            kept[way_in[node]] = touched[source[way_in[node]]] = True


@kernel
def _forward(source: Ints, target: Ints, score: Floats, node_count: int) -> Floats:
    """The forward scores: total[t] = log sum over the arcs s -> t of exp(total[s] + score), from 0."""
    total = np.full(node_count, -np.inf)
    total[0] = 0.0
    for arc in range(len(score)):
        total[target[arc]] = np.logaddexp(total[target[arc]], total[source[arc]] + score[arc])
    return total


@kernel
def _weighted_means(log_value: Floats, log_weight: Floats, group: Ints, count: int) -> Floats:
    """For each group, the log of the weighted mean of its values."""
    values, weights = np.full(count, -np.inf), np.full(count, -np.inf)
    for arc in range(len(group)):
        if group[arc] >= 0:
            values[group[arc]] = np.logaddexp(values[group[arc]], log_weight[arc] + log_value[arc])
            weights[group[arc]] = np.logaddexp(weights[group[arc]], log_weight[arc])
    values -= weights
    return values
