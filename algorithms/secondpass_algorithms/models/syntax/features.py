"""What the parser sees of a state.

s0 to s3 are the stack's items from the top, s0l and s0r the parts of s0, and q0 to q3 the words to come. An
item has a category `c` and a size `n`; s0f and s0e are its first and end words, and s1b is the word before
s1. A word, or an item's head, has a spelling `w`, a tag `t`, a second choice of tag `u`, a class `k` and the
punctuation or clitic `p` that is joined to it.
"""

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, at, kernel
from secondpass_algorithms.models.syntax.perceptron import compile_templates
from secondpass_algorithms.models.syntax.states import BARE, BELOW, CATEGORY, FIRST, HEAD, LAST, LEFT, RIGHT
from secondpass_algorithms.models.syntax.vocabulary import TRAITS

_ITEMS = ("s0", "s1", "s2", "s3", "s0l", "s0r", "s1l", "s1r")
_WORDS = (*_ITEMS, "s0f", "s0e", "s1f", "s1e", "s1b", "q0", "q1", "q2", "q3")
_ATOMS = [
    *(f"{word}.{trait}" for word in _WORDS for trait in "tuwkp"),
    *(f"{item}.{trait}" for item in _ITEMS for trait in "cn"),
]
_COLUMNS = [TRAITS.index(trait) for trait in ("word", "fine", "edge")]
_TAG = 0
_WORD_TRAITS = 2 + len(_COLUMNS)

ATOM_COUNT = len(_ATOMS)
TEMPLATES = compile_templates(
    """
    s0.c+s0.t s0.c+s0.w s0.c+s0.k s0.c+s0.t+s0.u s1.c+s1.t s1.c+s1.w s1.c+s1.k s1.c+s1.t+s1.u
    s2.c+s2.t s2.c+s2.w s3.c+s3.t q0.w+q0.t q0.t+q0.u q0.k q1.w+q1.t q1.t+q1.u q2.t
    s0.c+s0l.c+s0r.c s1.c+s1l.c+s1r.c s0l.c+s0l.w s0r.c+s0r.w s1r.c+s1r.w
    s0.c+s1.c s0.w+s1.w s0.w+s0.c+s1.c s0.c+s1.w+s1.c s0.k+s0.c+s1.c s0.c+s1.k+s1.c s0.w+s1.k
    s0.c+s0.t+s1.c+s1.t s0.w+q0.w s0.w+q0.t s0.c+q0.w s0.c+s0.t+q0.t+q0.u q0.w+q1.t s1.w+q0.t s1.c+q0.w
    s0.c+s1.c+s2.c s0.w+s1.c+s2.c s0.c+s1.w+s2.c s0.c+s1.c+s2.w s0.c+s1.c+s2.c+s3.c s0.t+s1.t+s2.t
    s0.c+s1.c+q0.t s0.w+s1.c+q0.t s0.c+s1.w+q0.t s0.c+s1.c+q0.w s0.t+s1.t+q0.t s0.c+s1.c+s2.c+q0.t
    s0.c+q0.t+q1.t s0.t+q0.t+q1.t+q2.t s0.c+s1.c+q0.t+q1.t q0.t+q1.t+q2.t+q3.t s2.w+q0.w
    s0.c+s0l.c+s1.c s0.c+s0r.c+s1.c s0.c+s1.c+s1r.c s0.c+s1.c+s1l.c s0.c+s0r.c+q0.t s0.c+s0r.k+s0.w
    s0.c+s0f.w s0.c+s0e.w s1.c+s1f.w s1.c+s1e.w s0.c+s0f.t+s0e.t s0.c+s0e.t+q0.t s1e.t+s0f.t+s0.c+s1.c
    s1b.t+s1f.t+s1.c s1b.w+s1.c+s0.c s1f.t+s0e.t+q0.t s1e.w+s0f.w
    s0.c+s0.n s0.c+s1.c+s0.n+s1.n s0.c+s0.n+q0.t
    s0e.p+s0.c+s1.c s1e.p+s0.c+s1.c s0e.p+s0.c+q0.t s1f.p+s1.c+s0.c
    """,
    _ATOMS,
)


def words_of(traits: Longs, tags: Ints) -> Longs:
    """The `t`, `u`, `w`, `k` and `p` of each word."""
    return np.ascontiguousarray(np.hstack([tags, traits[:, _COLUMNS]]))


@kernel
def gather(states: Longs, s0: int, words: Longs, atoms: Longs) -> None:
    """Fill `atoms` for the state `s0`, in the order of `_ATOMS`. A missing word has -1 for every trait."""
    s1 = states[s0, BELOW]
    s2 = states[s1, BELOW]
    s3 = states[s2, BELOW]
    items = s0, s1, s2, s3, states[s0, LEFT], states[s0, RIGHT], states[s1, LEFT], states[s1, RIGHT]
    q0, s1f = states[s0, LAST], states[s1, FIRST]
    others = states[s0, FIRST], q0 - 1, s1f, states[s1, LAST] - 1, s1f - 1, q0, q0 + 1, q0 + 2, q0 + 3
    atom = 0
    for index in range(len(items) + len(others)):
        word = states[items[index], HEAD] if index < len(items) else others[index - len(items)]
        present = 0 <= word < len(words)
        for trait in range(_WORD_TRAITS):
            atoms[at(atom)] = words[at(word), trait] if present else -1
            atom += 1
    for item in items:
        size = states[item, LAST] - states[item, FIRST]
        atoms[atom] = states[item, CATEGORY]
        if item and states[item, CATEGORY] == BARE:  # A bare word goes by its tag.
            atoms[atom] = 1 + words[states[item, HEAD], _TAG]
        atoms[atom + 1] = min(size, 4) + (size > 6) + (size > 10) + (size > 18)  # Buckets, by judgement.
        atom += 2
