"""Each way to decode, against exhaustive search."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.steps.compress.beam import beam_search
from secondpass_algorithms.steps.compress.dual import decode_jointly
from secondpass_algorithms.steps.compress.needs import Need, filled, first_unmet
from secondpass_algorithms.steps.compress.sequence_model import best_sequence
from secondpass_algorithms.steps.compress.tree_model import TreeScores, best_derivation


@st.composite
def problems(draw):
    """A random tree with random rules, random triples and word scores, and a length."""
    count, generator = draw(st.integers(1, 7)), np.random.default_rng(draw(st.integers(0, 10_000)))
    masks, children, tops = (
        [1 << word for word in range(count)],
        [[] for _ in range(count)],
        list(range(count)),
    )
    while len(tops) > 1 or tops[0] < count:
        first = draw(st.integers(0, len(tops) - 1)) if len(masks) < 14 else 0
        last = draw(st.integers(first + 1, len(tops))) if len(masks) < 14 else len(tops)
        children.append(tops[first:last])
        masks.append(sum(masks[child] for child in children[-1]))
        tops[first:last] = [len(masks) - 1]
    rules = [sorted(generator.integers(1, 1 << len(each), 3)) if each else [] for each in children]
    patterns = np.array([pattern for each in rules for pattern in each], np.int64)
    tree = TreeScores(
        np.array(masks),
        np.cumsum([0, *map(len, children)], dtype=np.int32),
        np.array([child for each in children for child in each], np.int32),
        *generator.normal(size=(2, len(masks))),
        np.cumsum([0, *map(len, rules)], dtype=np.int32),
        patterns,
        generator.normal(size=len(patterns)).clip(0),
    )
    return (
        tree,
        generator.normal(size=(count + 2,) * 3),
        generator.normal(size=count),
        draw(st.integers(0, count)),
    )


def derivations(tree, kept, node):
    """The best derivation's score: by the general rules alone, or with the extracted ones that fit."""
    if not kept & tree.masks[node]:
        return tree.drop[node]
    children = tree.children[tree.child_bounds[node] : tree.child_bounds[node + 1]]
    pattern = sum(1 << place for place, child in enumerate(children) if kept & tree.masks[child])
    rules = slice(*tree.rule_bounds[node : node + 2])
    bonus = tree.bonuses[rules][tree.patterns[rules] == pattern].sum()
    return tree.keep[node] + bonus + sum(derivations(tree, kept, child) for child in children)


def scores(tree, triples, word_scores, length):
    """By compression: its tree score, its sequence score, and its words' own."""
    table = {}
    for words in combinations(range(len(word_scores)), length):
        kept, places = (
            sum(1 << word for word in words),
            [0, 0, *(word + 1 for word in words), len(triples) - 1],
        )
        sequence = sum(
            triples[first, second, third] for (first, second), (_, third) in pairwise(pairwise(places))
        )
        table[kept] = np.array(
            [derivations(tree, kept, len(tree.keep) - 1), sequence, word_scores[list(words)].sum()]
        )
    return table


@given(problems())
def test_each_model_alone_is_decoded_exactly(problem):
    tree, triples, word_scores, length = problem
    table = scores(*problem)
    for (score, kept), parts in (
        (best_derivation(tree, word_scores, length), [1, 0, 1]),
        (best_sequence(triples, word_scores, length), [0, 1, 1]),
    ):
        assert score == pytest.approx(table[kept] @ parts)
        assert score == pytest.approx(max(each @ parts for each in table.values()))


@given(problems())
def test_a_certified_answer_is_the_optimum_and_any_answer_has_its_true_score(problem):
    table = scores(*problem)
    score, kept, is_certified = decode_jointly(*problem)
    assert score == pytest.approx(table[kept].sum())
    assert not is_certified or score == pytest.approx(max(map(sum, table.values())))


@given(problems())
def test_a_beam_that_is_wide_enough_finds_the_optimum(problem):
    table = scores(*problem)
    assert table[beam_search(*problem, width=99)].sum() == pytest.approx(max(map(sum, table.values())))


_SETS = st.integers(0, 63)


@given(
    st.lists(st.builds(Need, st.sampled_from([1 << word for word in range(6)]), _SETS, _SETS), max_size=6),
    st.permutations(range(6)),
    st.integers(0, 6),
)
def test_filling_comes_as_near_to_the_length_as_the_needs_allow(needs, order, length):
    valid = [kept for kept in range(64) if kept.bit_count() <= length and not first_unmet(kept, needs)]
    kept = filled(0, order, length, needs)
    assert kept in valid and kept.bit_count() == max(map(int.bit_count, valid))
