"""The joint search: a lattice whose nodes also know the last tag, so that its paths are words with tags.

Let best[n, t] be the best score of a path to node n whose last tag is t, with best[0, O] = 0. Then

    best[n, t] = max over arcs a: s -> n and tags u of best[s, u] + weights . features(a, u, t)
    P(t | u, a) = masses[a, t] * transitions[u, t], normalized over t

The `FEATURES` are the arc's score, log P(t | u, a), the arc's language-model score, 1 for a word, 1 for a
tag that begins a slot, and the arc's cues if t is not O. An epsilon arc keeps the tag u.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles, at, kernel, wide
from secondpass_algorithms.lattice import EPSILON, NEW_ARC, Lattice
from secondpass_algorithms.steps.tag.cues import CUES
from secondpass_algorithms.steps.tag.tagger import OUTSIDE

NO_TAG = -1
FEATURES = ("recognizer", "tagger", "language model", "words", "slots", *CUES)
_RECOGNIZER, _TAGGER, _LANGUAGE, _WORDS, _SLOTS, FIRST_CUE = range(len(FEATURES) - len(CUES) + 1)


class Joint(NamedTuple):
    lattice: Lattice
    tags: Ints
    """By arc; `NO_TAG` where there is no word."""
    features: Floats
    """By arc, the `FEATURES` whose weighted sum is its score."""
    given_arcs: Ints
    """By arc, the arc of the searched lattice that it copies."""


def search(
    lattice: Lattice,
    language: Floats,
    cues: Floats,
    masses: Singles,
    transitions: Singles,
    weights: Floats,
    beam: float,
    width: int,
) -> Joint:
    """Viterbi over words and tags, which keeps the graph that it explores.

    `language` is by arc, `cues` by word and cue, and `masses` by arc and tag. At each node, at most
    `width` tags go on, all within `beam` of the best. Tags `beam` below the tagger's favourite are not tried.
    """
    scores = np.column_stack([lattice.score, language, (cues @ weights[FIRST_CUE:])[lattice.word]])
    graph = lattice.offsets, lattice.target, lattice.word, scores
    (source, target, arcs, tags), features = _explore(*graph, cues, masses, transitions, weights, beam, width)
    joint, layout = lattice.rewired(arcs, source, target, features @ weights, 0, int(target[-1]))
    return Joint(joint, tags[layout.arcs], features[layout.arcs], arcs[layout.arcs])


@kernel
def _explore(
    offsets: Ints,
    target: Ints,
    word: Ints,
    score: Floats,
    cues: Floats,
    masses: Singles,
    transitions: Singles,
    weights: Floats,
    beam: float,
    width: int,
) -> tuple[Ints, Floats]:
    """The source state, target state, arc and tag of each link that is tried, and its features."""
    node_count, tag_count = len(offsets) - 1, len(transitions)
    # A state is a node and a tag. Those of one node form a list that is linked backwards.
    state_of, latest = np.full((node_count, tag_count), -1, np.int32), np.full(node_count, -1)
    states, best = [(OUTSIDE, -1)], [0.0]
    state_of[0, OUTSIDE] = latest[0] = 0
    links, values = [(0, 0, 0, 0)][:0], [0.0][:0]
    shares, least = np.empty(tag_count, np.float32), np.exp(-beam)
    for node in range(node_count):
        for state in _survivors(states, best, latest[node], beam, width):
            before = states[state][0]
            if node == node_count - 1:
                links.append((state, len(states), NEW_ARC, NO_TAG))
                values.append(0.0)
            for arc in range(offsets[node], offsets[node + 1]):
                is_word, total, top = word[arc] != EPSILON, np.float32(0), np.float32(0)
                for tag in range(tag_count):
                    shares[tag] = (
                        masses[at(arc), tag] * transitions[at(before), tag] if is_word else tag == before
                    )
                    total, top = total + shares[tag], max(top, shares[tag])
                for tag in range(tag_count):
                    if shares[tag] <= least * top:
                        continue
                    tagger = np.log(shares[tag] / np.float64(total))
                    gain = weights[_RECOGNIZER] * score[arc, 0] + weights[_TAGGER] * tagger
                    gain += weights[_LANGUAGE] * score[arc, 1] + (is_word and tag != OUTSIDE) * score[arc, 2]
                    reached = best[state] + gain + is_word * (weights[_WORDS] + weights[_SLOTS] * (tag % 2))
                    if state_of[target[arc], tag] < 0:
                        states.append((tag, latest[target[arc]]))
                        state_of[target[arc], tag] = latest[target[arc]] = len(best)
                        best.append(reached)
                    onward = wide(state_of[target[arc], tag])
                    best[onward] = max(best[onward], reached)
                    links.append((state, onward, wide(arc), tag if is_word else NO_TAG))
                    values.append(tagger)

    columns, features = np.empty((4, len(links)), np.int32), np.zeros((len(links), len(weights)))
    for index, link in enumerate(links):
        columns[0, index], columns[1, index], columns[2, index], columns[3, index] = link
        if link[2] != NEW_ARC:
            features[index, _RECOGNIZER], features[index, _LANGUAGE] = score[link[2], 0], score[link[2], 1]
        features[index, _TAGGER] = values[index]
        if link[3] != NO_TAG:
            features[index, _WORDS], features[index, _SLOTS] = 1.0, link[3] % 2
        for cue in range(cues.shape[1] if link[3] > OUTSIDE else 0):
            features[index, FIRST_CUE + cue] = cues[word[link[2]], cue]
    return columns, features


@kernel
def _survivors(
    states: list[tuple[int, int]], best: list[float], state: int, beam: float, width: int
) -> list[int]:
    """Of the node whose last state is `state`, the `width` best states within `beam`, best first."""
    ranked = [state][:0]
    while state >= 0:
        place = len(ranked)
        while place and best[ranked[place - 1]] < best[state]:
            place -= 1
        if place < width:
            ranked.insert(place, state)
        state = states[state][1]
    return [each for each in ranked[:width] if best[each] >= best[ranked[0]] - beam]


def slot_posterior(joint: Joint, posterior: Floats, arcs: Ints) -> float:
    """How many slots with the type and words of these arcs a path has, on average over words and taggings."""
    lattice, tags = joint.lattice, joint.tags
    return _expected_slots(lattice.offsets, lattice.target, lattice.label, tags, posterior, arcs)


@kernel
def _expected_slots(
    offsets: Ints, target: Ints, label: Ints, tags: Ints, posterior: Floats, slot: Ints
) -> float:
    """Let mass[n, k] be the probability of reaching node n just after the first k words and tags of `slot`.

    mass[n, 0] is the node's posterior. An arc n -> t passes its share of mass[n, k] to mass[t, k] if it is
    silent, and to mass[t, k + 1] if it has the next word and tag. A slot counts if no I tag follows.
    """
    mass, expected = np.zeros((len(offsets) - 1, len(slot) + 1)), 0.0
    for node in range(len(mass) - 1):
        mass[node, 0] = visits = posterior[offsets[node] : offsets[node + 1]].sum()
        for arc in range(offsets[node], offsets[node + 1] if visits > 0 else 0):
            share = posterior[arc] / visits
            for count in range(len(slot) + 1):
                if tags[arc] == NO_TAG:
                    mass[target[arc], count] += share * mass[node, count]
                elif count == len(slot):
                    expected += share * mass[node, count] * (tags[arc] != tags[slot[0]] + 1)
                elif label[arc] == label[slot[count]] and tags[arc] == tags[slot[count]]:
                    mass[target[arc], count + 1] += share * mass[node, count]
    return float(expected + mass[-1, -1])
