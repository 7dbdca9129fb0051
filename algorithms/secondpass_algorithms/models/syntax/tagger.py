"""A greedy part-of-speech tagger, which also tells the parser when it was in doubt."""

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, kernel, wide
from secondpass_algorithms.models.syntax.perceptron import (
    MAX_CLASSES,
    Perceptron,
    Shorts,
    compile_templates,
    locate,
    score,
    update,
)
from secondpass_algorithms.models.syntax.vocabulary import TRAITS

BITS = 19  # Of the weight table. Set by judgement: fewer collisions against a larger profile.

_REACH = 2
_NEIGHBOURS = ("before2.", "before.", "", "next.", "next2.")
_ATOMS = [*(neighbour + trait for neighbour in _NEIGHBOURS for trait in TRAITS), "tag", "tag2"]
_ATOM_COUNT = len(_ATOMS)
TEMPLATES = compile_templates(
    " ".join(TRAITS)
    + """
    tag tag+tag2 tag+word tag+end2 tag+coarse tag+shape tag+next.coarse tag+next.word word+shape
    shape+rarity end2+coarse shape+before.shape+next.shape before.edge+tag tag2+before.word
    before.word before.fine before.end3 before2.word before2.coarse before.word+word
    next.word next.fine next.coarse next.end2 next.end3 next.shape next2.word next2.coarse
    word+next.word word+next.coarse word+next.end2 end2+next.word word+next2.coarse
    next.axis0 next.axis1 next.axis2 next.axis3 next.axis4 next.axis5
    """,
    _ATOMS,
)
# Both set by judgement.
_MARGIN = 30  # Training goes on until the right tag leads by this much.
_DOUBT = 0.3  # The runner-up is reported if it trails by less than this share of the best score.


@kernel
def tag(weights: Shorts, templates: Ints, traits: Longs, tag_count: int) -> Ints:
    """For each word its best tag, and the runner-up if that is close or else the best again."""
    tags = np.zeros((len(traits), 2), np.int32)
    atoms, places = np.zeros(_ATOM_COUNT, np.int64), np.zeros(len(templates), np.int64)
    scores = np.zeros(MAX_CLASSES, np.int32)
    for word in range(len(traits)):
        _gather(traits, tags, word, atoms)
        locate(templates, atoms, weights, places)
        score(weights, places, wide(0), tag_count, scores)
        best = _best_but(scores[:tag_count], wide(-1))
        second = _best_but(scores[:tag_count], best)
        tags[word, 0] = best
        tags[word, 1] = second if scores[best] - scores[second] < _DOUBT * scores[best] else best
    return tags


@kernel
def learn_tags(
    model: Perceptron, templates: Ints, traits: Longs, gold: Ints, tag_count: int, time: int
) -> None:
    """Tag one sentence, and update wherever the right tag lacks its margin over the best rival."""
    tags = np.zeros((len(traits), 2), np.int32)
    atoms, places = np.zeros(_ATOM_COUNT, np.int64), np.zeros(len(templates), np.int64)
    scores = np.zeros(MAX_CLASSES, np.int32)
    for word in range(len(traits)):
        _gather(traits, tags, word, atoms)
        locate(templates, atoms, model.weights, places)
        score(model.weights, places, wide(0), tag_count, scores)
        right = wide(gold[word])
        rival = _best_but(scores[:tag_count], right)
        tags[word, 0] = right if scores[right] > scores[rival] else rival
        if scores[right] < scores[rival] + _MARGIN:
            for column, change in ((right, 1), (rival, -1)):
                update(model, places, column, change, time)


@kernel
def _gather(traits: Longs, tags: Ints, word: int, atoms: Longs) -> None:
    """Fill `atoms` in the order of `_ATOMS`. The negative values stand for places outside the sentence."""
    atom = 0
    for neighbour in range(word - _REACH, word + _REACH + 1):
        for trait in range(traits.shape[1]):
            atoms[atom] = traits[neighbour, trait] if 0 <= neighbour < len(traits) else -99
            atom += 1
    for back in range(1, _REACH + 1):
        atoms[-3 + back] = tags[word - back, 0] if word >= back else -1


@kernel
def _best_but(scores: Ints, excluded: int) -> int:
    """The best class other than `excluded`, if there is one."""
    best = excluded
    for column in range(len(scores)):
        if column != excluded and (best == excluded or scores[column] > scores[best]):
            best = column
    return best
