"""The paper's baseline: beam search over the tree model with the language model."""

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.steps.compress.sequence_model import inner_score, sequence_score
from secondpass_algorithms.steps.compress.tree_model import TreeScores, children_of, patterns_of, rule_bonus


def beam_search(tree: TreeScores, triples: Floats, word_scores: Floats, length: int, width: int) -> int:
    """Each node keeps its `width` best compressions of each length, judged with the trigrams inside them.

    The recurrence is that of `best_derivation`, with lists of (score, compression) in place of its maxima.
    """
    beams: list[list[tuple[float, int]]] = []
    for node, keep in enumerate(tree.keep):
        partial = [(keep + word_scores[node], 1 << node)] if node < len(word_scores) else [(keep, 0)]
        for child in children_of(tree, node):
            joined = [(score + more, mask | added) for score, mask in partial for more, added in beams[child]]
            partial = _pruned(joined, triples, length, width)
        scored = [
            (score + rule_bonus(tree, node, patterns_of(tree, mask)[node]), mask)
            for score, mask in partial
            if mask
        ]
        beams.append([(tree.drop[node], 0), *scored])
    whole = (each for each in beams[-1] if each[1].bit_count() == length)
    return max(whole, key=lambda each: each[0] + sequence_score(triples, each[1]))[1]


def _pruned(
    found: list[tuple[float, int]], triples: Floats, length: int, width: int
) -> list[tuple[float, int]]:
    taken, survivors = [0] * (length + 1), []
    for score, mask in sorted(found, key=lambda each: -each[0] - inner_score(triples, each[1])):
        if (size := mask.bit_count()) <= length and taken[size] < width:
            taken[size] += 1
            survivors.append((score, mask))
    return survivors
