"""Algorithm 1: dual decomposition of the tree model and a sequence model."""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, kernel
from secondpass_algorithms.steps.compress.sequence_model import best_sequence, sequence_score
from secondpass_algorithms.steps.compress.tree_model import TreeScores, best_derivation, derivation_score

MAX_ITERATIONS = 50  # As in the paper.


@kernel
def joint_score(tree: TreeScores, triples: Floats, word_scores: Floats, kept: int) -> float:
    score = derivation_score(tree, kept) + sequence_score(triples, kept)
    for word in range(len(word_scores)):
        score += word_scores[word] * (kept >> word & 1)
    return score


@kernel
def decode_jointly(
    tree: TreeScores, triples: Floats, word_scores: Floats, length: int
) -> tuple[float, int, bool]:
    """The best score and compression that either model proposed, and whether it is certainly the optimum.

    Each word has a Lagrange multiplier, which one model gains by keeping it and the other loses. The sum of
    their best scores bounds the optimum. As in the paper, steps shrink each time that this bound rises.
    """
    multipliers = np.zeros(len(word_scores))
    best, winner, last_bound, rises = -np.inf, 0, np.inf, 0
    for _ in range(MAX_ITERATIONS):
        tree_value, by_tree = best_derivation(tree, word_scores / 2 - multipliers, length)
        sequence_value, by_sequence = best_sequence(triples, word_scores / 2 + multipliers, length)
        for kept in (by_tree, by_sequence):
            score = joint_score(tree, triples, word_scores, kept)
            if score > best:
                best, winner = score, kept
        bound = tree_value + sequence_value
        if by_tree == by_sequence or best >= bound - 1e-9:
            return best, winner, True
        rises, last_bound = rises + (bound > last_bound), bound
        for word in range(len(multipliers)):
            # The paper has one for keeping and one for deleting, so their difference moves twice as far.
            multipliers[word] -= 2 / (rises + 1) * ((by_sequence >> word & 1) - (by_tree >> word & 1))
    return best, winner, False
