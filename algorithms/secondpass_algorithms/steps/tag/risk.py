"""Chooses, among the best hypotheses, the one whose slots have the least risk."""

from collections import defaultdict
from itertools import pairwise

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.models.sparse import softmax
from secondpass_algorithms.steps.tag.decoding import Finalists
from secondpass_algorithms.steps.tag.joint import Joint
from secondpass_algorithms.steps.tag.tagger import OUTSIDE

# Both set by judgement.
_WORTHWHILE = 0.4  # A slot adds to the expected F1 if it is likelier than half of that F1.
_WORDS_TOO = 0.05  # The weight of a hypothesis's own score beside its slots.


def with_best_slots(joint: Joint, finalists: Finalists, weights: Floats) -> Ints:
    """Many paths may share a slot, or its absence, and together outweigh the best one."""
    (arcs, bounds), scores = finalists.paths, finalists.features @ weights
    tags, labels = joint.tags[arcs].tolist(), joint.lattice.label[arcs].tolist()
    slot_sets, shares = [], defaultdict[int, float](float)
    for (first, last), share in zip(pairwise(bounds.tolist()), softmax(scores).tolist()):
        slots: list[int] = []
        for tag, label in zip(tags[first:last], labels[first:last]):
            if tag > OUTSIDE:
                slots.append(hash((tag if tag % 2 else slots.pop(), label)))
        slot_sets.append(set(slots))
        for slot in slot_sets[-1]:
            shares[slot] += share
    gains = [sum(shares[slot] - _WORTHWHILE for slot in each) for each in slot_sets]
    winner = (gains + _WORDS_TOO * scores).argmax()
    return arcs[bounds[winner] : bounds[winner + 1]]
