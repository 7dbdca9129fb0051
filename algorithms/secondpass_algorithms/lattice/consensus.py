"""Confusion networks and minimum-Bayes-risk (consensus) decoding.

After Xu, Povey, Mangu and Zhu, "Minimum Bayes risk decoding and system combination based on a recursion
for edit distance". The whole lattice is aligned with one word string, the pivot, which has a slot for
each word and for each gap. Every slot then takes its likeliest word, and that repeats until nothing
changes. It needs no times. We depart from the paper for long input only: there each node is aligned
within a band of slots, once, so that time and memory stay linear.

Let A[n, q] be the mean edit distance between the paths into node n and the first q slots, and let r[q] be the
word of the q-th slot, which is epsilon for a gap. For an arc a from node s to node n with word w:

    C[a, q] = min(A[s, q - 1] + (w != r[q]),          w fills the slot, unless it is epsilon
                  A[s, q] + (w != epsilon),           w is inserted
                  C[a, q - 1] + (r[q] != epsilon))    the slot is skipped
    A[n, q] = sum of share[a] * C[a, q] over the arcs a that enter n

share[a] is the arc's part of the posterior that enters n, and A[0, q] counts the words in the first q slots.
In the code A is `distance`, C is `row`, q is `done`, and `slots` holds r.
"""

from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, at, inlined, kernel
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.paths import best_path, carry_forward, forward_backward

# Set by judgement: the first three give up exactness in rare cases to bound the time.
_BAND = 160  # Slots, so pivots of up to 79 words are aligned exactly.
_MAX_ROUNDS = 10  # Of choosing a new pivot.
_NEGLIGIBLE = 1e-9  # Arcs with a lower posterior are not aligned.
_INSERTION = 1 + 1e-5  # Slightly dearer than filling a gap's slot, where the word is counted.
_FILL, _INSERT, _SKIP = range(3)


@dataclass(frozen=True, eq=False)
class ConfusionNetwork:
    """Slots of competing words. An entry is one word in one slot; entries are in no particular order."""

    slot: Ints
    """Each entry's slot. Word `k` of the pivot has slot `2k + 1`, and the even slots are the gaps."""
    arc: Ints
    """The arc that gives the entry most of its posterior, and so its spelling and times."""
    posterior: Floats
    entry_of_arc: Ints
    """For each arc of the lattice, the entry that most of it went to; -1 for none."""
    silence: Floats
    """For each slot, the probability that it holds no word."""
    chosen: Ints
    """The entries of the decoded words, in order."""
    risk: float
    """An upper bound on the expected number of word errors in the pivot."""

    @property
    def chosen_arcs(self) -> Ints:
        return self.arc.take(self.chosen)


def consensus(lattice: Lattice, posterior: Floats | None = None) -> ConfusionNetwork:
    """The network around the words of least expected error. At a tie, the best path's word stays.

    A lattice that is already a network keeps the winners of its own slots.
    """
    posterior = forward_backward(lattice).arcs if posterior is None else posterior
    path = best_path(lattice)
    if lattice.is_network:
        return network_around(lattice, path, posterior)
    pivot = lattice.label.take(lattice.spoken(path))
    for _ in range(_MAX_ROUNDS):
        network = _network(lattice, posterior, pivot, choose=True)
        previous, pivot = pivot, lattice.label.take(network.chosen_arcs)
        if pivot.tobytes() == previous.tobytes() or len(network.silence) > _BAND:
            break
    return network


def consensus_path(lattice: Lattice) -> Ints:
    """The arcs of the consensus words. They need not be connected."""
    return consensus(lattice).chosen_arcs


def network_around(lattice: Lattice, path: Ints, posterior: Floats | None = None) -> ConfusionNetwork:
    """The network whose chosen words are those on the arcs of `path`, whatever competes with them."""
    if lattice.is_one_path and len(path) == lattice.arc_count:
        return ConfusionNetwork(*_uncontested(lattice.word), risk=0.0)
    posterior = forward_backward(lattice).arcs if posterior is None else posterior
    arcs = lattice.spoken(path)
    network = _network(lattice, posterior, lattice.label[arcs], choose=False)
    network.arc[network.chosen] = arcs
    return network


def slots_along(lattice: Lattice, pivot: Ints) -> Ints:
    """Each arc's slot in the alignment with these labels. An arc that fills none has its forerunner's."""
    labels = np.where(pivot < 0, len(lattice.words), pivot).astype(np.int32)
    network = _network(lattice, forward_backward(lattice).arcs, labels, choose=False)
    slot = np.append(network.slot, np.nan)[network.entry_of_arc]
    reached = carry_forward(lattice.source, lattice.target, slot, 0.0, lattice.node_count)
    return np.where(np.isnan(slot), reached[lattice.source], slot).astype(np.int32)


def entry_confidences(lattice: Lattice, network: ConfusionNetwork) -> Floats:
    """All that the recognizer says about each entry of the network; NaN where that is nothing."""
    if lattice.confidence is None:
        return network.posterior if lattice.scored else np.full(len(network.arc), np.nan)
    own = lattice.confidence[network.arc]
    return network.posterior * np.fmin(own, 1.0) if lattice.scored else own


def _network(lattice: Lattice, posterior: Floats, pivot: Ints, choose: bool) -> ConfusionNetwork:
    graph = lattice.source, lattice.target, lattice.label
    slots, share, first_slot = _prepare(*graph, posterior, lattice.node_count, pivot)
    distance = _expected_distances(*graph, share, first_slot, slots)
    slot, arc, mass, entry_of_arc = _align(*graph, share, first_slot, slots, distance, len(lattice.words) + 1)
    silence, chosen = _choose(slot, mass, len(slots), choose)
    return ConfusionNetwork(slot, arc, mass, entry_of_arc, silence, chosen, distance.item(-1))


@kernel
def _uncontested(word: Ints) -> tuple[Ints, Ints, Floats, Ints, Floats, Ints]:
    """The columns of a lone path's network, which needs no alignment."""
    slot, arc = np.empty(len(word), np.int32), np.empty(len(word), np.int32)
    entry_of_arc, chosen = np.full(len(word), -1, np.int32), np.empty(len(word), np.int32)
    silence, count = np.ones(2 * len(word) + 1), 0
    for index in range(len(word)):
        if word[index] != EPSILON:
            slot[count], arc[count], silence[2 * count + 1] = 2 * count + 1, index, 0.0
            entry_of_arc[index] = chosen[count] = count
            count += 1
    return slot[:count], arc[:count], np.ones(count), entry_of_arc, silence[: 2 * count + 1], chosen[:count]


@kernel
def _prepare(
    source: Ints, target: Ints, label: Ints, posterior: Floats, node_count: int, pivot: Ints
) -> tuple[Ints, Floats, Ints]:
    """Each slot's word, each arc's share of what enters its target, and where each node's band begins."""
    slot_count = 2 * len(pivot) + 1
    slots = np.zeros(slot_count, np.int32)
    for index, word in enumerate(pivot):
        slots[2 * index + 1] = word
    entering, likeliest = np.zeros(node_count), np.zeros(node_count)
    entering[0] = 1.0
    words_before = np.zeros(node_count, np.int32)
    share = np.zeros(len(label))
    for arc in range(len(label)):
        if posterior[arc] > _NEGLIGIBLE and entering[source[arc]] > 0:
            share[arc] = posterior[arc]
            entering[target[arc]] += posterior[arc]
            if posterior[arc] > likeliest[target[arc]]:
                likeliest[target[arc]] = posterior[arc]
                words_before[target[arc]] = words_before[source[arc]] + (label[arc] != EPSILON)

    latest = max(slot_count + 1 - _BAND, 0)
    slots_per_word = slot_count / max(words_before[-1], 1)
    first_slot = np.zeros(node_count, np.int32)
    for arc in range(len(label)):
        if share[arc] > 0:
            share[arc] /= entering[target[arc]]
            centred = min(int(words_before[target[arc]] * slots_per_word) - _BAND // 2, latest)
            # Bands never move back along an arc, so every cell of a band can be reached.
            first_slot[target[arc]] = max(first_slot[target[arc]], first_slot[source[arc]], centred)
    first_slot[-1] = latest
    return slots, share, first_slot


@inlined
def _extend(
    distance: Floats, node: int, first: int, last: int, word: int, slots: Ints, row: Floats, moves: Ints
) -> None:
    """Write C and its moves at `first:last`, for an arc that leaves `node`, whose band begins at `first`."""
    insertion, before = 0.0 if word == EPSILON else _INSERTION, distance[at(node), 0]
    row[at(first)] = cost = before + insertion
    moves[at(first)] = _INSERT
    for done in range(first + 1, last):
        slot = slots[at(done - 1)]
        filled = np.inf if word == EPSILON else before + (slot != word)
        before = distance[at(node), at(done - first)] if done - first < distance.shape[1] else np.inf
        skipped, read = cost + (slot != EPSILON), min(filled, before + insertion)
        row[at(done)] = cost = min(skipped, read)
        moves[at(done)] = _SKIP if skipped < read else _INSERT if filled > read else _FILL


@kernel
def _expected_distances(
    source: Ints, target: Ints, label: Ints, share: Floats, first_slot: Ints, slots: Ints
) -> Floats:
    """The table A. Row n holds only its band: A[n, q] is at `distance[n, q - first_slot[n]]`."""
    width = min(len(slots) + 1, _BAND)
    distance = np.zeros((len(first_slot), width))
    for done in range(1, width):
        distance[0, done] = distance[0, done - 1] + (slots[done - 1] != EPSILON)
    row, moves = np.empty(len(slots) + 1), np.empty(len(slots) + 1, np.int32)
    for arc in range(len(label)):
        if share[arc] > 0:
            first, band = first_slot[source[arc]], first_slot[target[arc]]
            _extend(distance, source[arc], first, band + width, label[arc], slots, row, moves)
            node, weight = at(target[arc]), share[arc]
            for offset in range(width):
                distance[node, offset] += weight * row[at(band + offset)]
    return distance


@kernel
def _align(
    source: Ints,
    target: Ints,
    label: Ints,
    share: Floats,
    first_slot: Ints,
    slots: Ints,
    distance: Floats,
    word_count: int,
) -> tuple[Ints, Ints, Floats, Ints]:
    """Send all probability back along the cheapest moves, and count the words that fill each slot.

    `arriving[n, q]` is the probability that the alignment passes through A[n, q], and is 1 in the last cell.
    Returns the first four columns of the network. Entry `k` is word `k` of the pivot, even with no mass.
    """
    width = distance.shape[1]
    entries = [(slot, -1, 0.0, 0.0) for slot in range(1, len(slots), 2)]  # Slot, arc, its mass, all mass.
    index = {slot * word_count + slots[slot]: slot // 2 for slot in range(1, len(slots), 2)}
    entry_of_arc = np.full(len(label), -1, np.int32)
    ring = 1  # A node's row of `arriving` is free again once no arc can reach back that far.
    for arc in range(len(label)):
        while ring <= target[arc] - source[arc]:
            ring *= 2
    arriving, cleared = np.zeros((min(ring, len(distance)), width)), len(distance) - 1
    arriving[cleared & (ring - 1), -1] = 1.0
    row, moves = np.empty(len(slots) + 1), np.empty(len(slots) + 1, np.int32)
    for arc in range(len(label) - 1, -1, -1):
        while cleared > source[arc]:
            cleared -= 1
            for offset in range(width):
                arriving[at(cleared & (ring - 1)), offset] = 0.0
        if share[arc] == 0:
            continue
        first, band = first_slot[source[arc]], first_slot[target[arc]]
        last, node = band + width, at(target[arc] & (ring - 1))
        while last > band + 1 and arriving[node, at(last - band - 1)] == 0:
            last -= 1
        _extend(distance, source[arc], first, last, label[arc], slots, row, moves)
        mass = largest = 0.0
        for done in range(last - 1, first - 1, -1):
            if done >= band:
                mass += share[arc] * arriving[node, at(done - band)]
            if mass == 0 or moves[at(done)] == _SKIP:
                continue
            arriving[source[arc] & (ring - 1), done - first - (moves[done] == _FILL)] += mass
            if moves[done] == _FILL:
                entry = index.setdefault((done - 1) * word_count + label[arc], len(entries))
                if entry == len(entries):
                    entries.append((done - 1, arc, 0.0, 0.0))
                slot, main_arc, most, total = entries[entry]
                entries[entry] = (slot, arc if mass >= most else main_arc, max(mass, most), total + mass)
                if mass > largest:
                    entry_of_arc[arc], largest = entry, mass
            mass = 0.0

    slot_column, arc_column = np.empty(len(entries), np.int32), np.empty(len(entries), np.int32)
    posterior = np.empty(len(entries))
    for entry in range(len(entries)):
        slot_column[entry], arc_column[entry], _, total = entries[entry]
        posterior[entry] = min(total, 1.0)
    return slot_column, arc_column, posterior, entry_of_arc


@kernel
def _choose(slot: Ints, posterior: Floats, slot_count: int, choose: bool) -> tuple[Floats, Ints]:
    """Each slot's probability of silence, and the entries that win their slots, or else the pivot's."""
    silence = np.ones(slot_count)
    winner = np.full(slot_count, -1, np.int32)
    for entry in range(len(slot)):
        here = slot[entry]
        silence[here] = max(silence[here] - posterior[entry], 0.0)
        if winner[here] < 0 or (choose and posterior[entry] > posterior[winner[here]] + _NEGLIGIBLE):
            winner[here] = entry
    count = 0
    for here in range(slot_count):
        is_pivot, entry = here % 2 == 1, winner[here]
        tie = _NEGLIGIBLE if is_pivot else -_NEGLIGIBLE
        if (entry >= 0 and posterior[entry] + tie > silence[here]) if choose else is_pivot:
            winner[count] = entry
            count += 1
    return silence, winner[:count]
