"""Searching the derivations of the tree transduction model. A compression is a bit mask of its words."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, inlined, kernel


class TreeScores(NamedTuple):
    """By node: words first, children before their parents, and the root last."""

    masks: Longs
    child_bounds: Ints
    children: Ints
    keep: Floats
    drop: Floats
    """For a node whose parent is kept. With `keep`, these are the general rules, which allow any deletion."""
    rule_bounds: Ints
    patterns: Longs
    """Of each node's extracted rules, with equal ones side by side."""
    bonuses: Floats
    """What such a rule adds to the general one. It is never negative, or no derivation would use it."""


@inlined
def children_of(tree: TreeScores, node: int) -> Ints:
    return tree.children[tree.child_bounds[node] : tree.child_bounds[node + 1]]


@kernel
def best_derivation(tree: TreeScores, word_scores: Floats, length: int) -> tuple[float, int]:
    """The best score and compression with exactly `length` words, each of which adds its own score.

    `best[node, n]` is the best score of a node that keeps n of its words, and `kept` says which:

        best[node, 0] = drop[node]
        best[word, 1] = keep[word] + word_scores[word]
        best[node, n] = keep[node] + max over rules, and over n_1 + n_2 + ... = n, of
                        the rule's bonus + best[child_1, n_1] + best[child_2, n_2] + ...

    The general rule allows any n_i. An extracted rule has n_i > 0 for just the children in its pattern.
    Children join one at a time: `scores[n]` is the best for n words among those so far.
    """
    best = np.full((len(tree.keep), length + 1), -np.inf)
    kept = np.zeros(best.shape, np.int64)
    sizes = np.zeros(len(tree.keep), np.int64)
    scores, masks = np.empty(length + 1), np.empty(length + 1, np.int64)
    for node in range(len(tree.keep)):
        best[node, 0] = tree.drop[node]
        if node < len(word_scores):
            sizes[node] = min(1, length)
            if length:
                best[node, 1], kept[node, 1] = tree.keep[node] + word_scores[node], tree.masks[node]
            continue
        first, last = tree.rule_bounds[node], tree.rule_bounds[node + 1]
        for rule in range(first - 1, last):
            is_general = rule < first
            if not is_general and rule > first and tree.patterns[rule] == tree.patterns[rule - 1]:
                continue
            bonus = 0.0 if is_general else rule_bonus(tree, node, tree.patterns[rule])
            if not is_general and bonus == 0:
                continue
            scores[0], masks[0], size = tree.keep[node] + bonus, 0, 0
            for place, child in enumerate(children_of(tree, node)):
                fewest = 0 if is_general else (tree.patterns[rule] >> place) & 1
                most = sizes[child] if is_general or fewest else 0
                for total in range(min(size + most, length), -1, -1):
                    top, mask = -np.inf, 0
                    for own in range(max(fewest, total - size), min(most, total) + 1):
                        if scores[total - own] + best[child, own] > top:
                            top = scores[total - own] + best[child, own]
                            mask = masks[total - own] | kept[child, own]
                    scores[total], masks[total] = top, mask
                size = min(size + most, length)
            sizes[node] = max(sizes[node], size)
            for total in range(1, size + 1):
                if scores[total] > best[node, total]:
                    best[node, total], kept[node, total] = scores[total], masks[total]
    return best[-1, length], kept[-1, length]


@kernel
def rule_bonus(tree: TreeScores, node: int, pattern: int) -> float:
    """The sum over the node's extracted rules that keep just these children."""
    bonus = 0.0
    for rule in range(tree.rule_bounds[node], tree.rule_bounds[node + 1]):
        bonus += tree.bonuses[rule] * (tree.patterns[rule] == pattern)
    return bonus


@kernel
def patterns_of(tree: TreeScores, kept: int) -> Longs:
    """By node, the bits of its kept children."""
    patterns = np.zeros(len(tree.keep), np.int64)
    for node in range(len(patterns)):
        for place, child in enumerate(children_of(tree, node)):
            patterns[node] |= (kept & tree.masks[child] != 0) << place
    return patterns


@kernel
def derivation_score(tree: TreeScores, kept: int) -> float:
    """What `best_derivation` maximizes, without the words' own scores."""
    score, patterns = 0.0 if kept else tree.drop[-1], patterns_of(tree, kept)
    for node in range(len(patterns)):
        if kept & tree.masks[node]:
            score += tree.keep[node] + rule_bonus(tree, node, patterns[node])
            for child in children_of(tree, node):
                score += 0.0 if kept & tree.masks[child] else tree.drop[child]
    return float(score)
