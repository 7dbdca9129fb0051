"""Random lattices on a tiny alphabet, and exhaustive search to check the kernels against."""

import math
from collections import defaultdict

from hypothesis import strategies as st

from secondpass_algorithms.lattice import build_lattice

WORDS = ["", "a", "b", "c"]
scores = st.integers(-24, 8).map(lambda n: n / 8)  # Exact in binary, and often tied.
sentences = st.lists(st.sampled_from([*WORDS[1:], "d"]), max_size=5)


@st.composite
def graphs(draw, max_nodes=6, max_extra_arcs=8, words=WORDS):
    """Arguments for `build_lattice`: connected and acyclic, with nodes and arcs in any order."""
    count = draw(st.integers(1, max_nodes))
    spine = sorted({0, count - 1} | draw(st.sets(st.integers(0, count - 1))))
    pairs = list(zip(spine, spine[1:]))  # noqa: RUF007
    if forward := [(i, j) for i in range(count) for j in range(i + 1, count)]:
        pairs += draw(st.lists(st.sampled_from(forward), max_size=max_extra_arcs))
    pairs = draw(st.permutations(pairs))
    name = draw(st.permutations(range(count)))
    times = sorted(draw(st.integers(0, 20)) / 20 for _ in range(count))
    return {
        "words": words,
        "source": [name[i] for i, _ in pairs],
        "target": [name[j] for _, j in pairs],
        "word": [draw(st.integers(0, len(words) - 1)) for _ in pairs],
        "score": [draw(scores) for _ in pairs],
        "node_count": count,
        "start_node": name[0],
        "finals": {name[-1]: 0.0},
        "node_times": [times[name.index(node)] for node in range(count)],
    }


def lattices(**sizes):
    return graphs(**sizes).map(lambda graph: build_lattice(**graph))


def all_paths(lattice, node=0):
    """Every path from `node` to the end, as a list of arcs."""
    if node == lattice.node_count - 1:
        return [[]]
    arcs = range(lattice.offsets[node], lattice.offsets[node + 1])
    return [[arc, *rest] for arc in arcs for rest in all_paths(lattice, lattice.target[arc])]


def path_score(lattice, path):
    return float(lattice.score[list(path)].sum())


def path_words(lattice, path):
    return tuple(lattice.spell(list(path)))


def weighted_strings(lattice):
    """The words and score of every path, sorted."""
    return sorted((path_words(lattice, path), path_score(lattice, path)) for path in all_paths(lattice))


def best_scores(lattice):
    """The best score of each word string."""
    return dict(weighted_strings(lattice))


def string_probabilities(lattice):
    masses = defaultdict(float)
    for words, score in weighted_strings(lattice):
        masses[words] += math.exp(score)
    total = sum(masses.values())
    return {words: mass / total for words, mass in masses.items()}


def edit_distance(first, second):
    if not first or not second:
        return len(first) + len(second)
    return min(
        edit_distance(first[1:], second[1:]) + (first[0] != second[0]),
        edit_distance(first[1:], second) + 1,
        edit_distance(first, second[1:]) + 1,
    )
