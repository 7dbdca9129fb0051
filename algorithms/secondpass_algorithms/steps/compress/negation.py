"""What each negation applies to. Parsers err, so scopes are generous."""

import re

from secondpass_algorithms.steps.compress.features import Sentence

_VERBS = "do does did is are was were has have had ca wo would could should must need sha might ought dare ai"
_OF_THE_PREDICATE = frozenset({"no", "neither", "nobody", "nothing", "none", "nowhere", "noone"})
_NEGATIONS = _OF_THE_PREDICATE.union(
    ("not", "nt", "never", "nor", "cannot", "without", "hardly", "scarcely", "barely", "rarely", "seldom"),
    (f"{verb}nt" for verb in _VERBS.split()),
)
_APOSTROPHES = str.maketrans("‘ʼ´`", "''''")
_BREAK = re.compile(r"[^\w']+")


def is_negation(key: str) -> bool:
    parts = _BREAK.split(key.translate(_APOSTROPHES))
    return any(part in _NEGATIONS or part.endswith("n't") for part in parts)


def scopes(sentence: Sentence) -> list[tuple[int, int]]:
    """For each negation, its bit and the bits of the words that must not stay without it."""
    has_sound = [any(map(str.isalnum, key)) for key in sentence.keys]
    return [
        (1 << word, sum(1 << other for other in _reach(sentence, word) if other != word and has_sound[other]))
        for word, key in enumerate(sentence.keys)
        if is_negation(key)
    ]


def _reach(sentence: Sentence, word: int) -> range:
    tree, key = sentence.tree, sentence.keys[word]
    if key == "without":
        return range(word, tree.last[_enclosing(sentence, word, ("PP", "S", "VP"))])
    clause, first = _enclosing(sentence, word, ("S", "VP")), word
    while first > 0 and tree.labels[first - 1] == "RB":
        first -= 1
    first = first - 1 if first > 0 and tree.labels[first - 1].startswith(("V", "MD")) else word
    if key in _OF_THE_PREDICATE:  # "He is guilty of nothing".
        first = min(first, tree.first[clause])
    last = tree.last[clause]
    for later in range(word + 1, len(sentence.keys)):  # "Do not, under any circumstances, wake me".
        if tree.labels[later] in ("CC", "."):
            break
        if tree.labels[later].startswith("V"):
            return range(first, max(last, tree.last[_enclosing(sentence, later, ("S", "VP"))]))
    return range(first, last)


def _enclosing(sentence: Sentence, word: int, kinds: tuple[str, ...]) -> int:
    """The lowest phrase of these kinds around a word, that goes on after it if the sentence does."""
    tree, node, least = sentence.tree, word, min(word + 2, len(sentence.keys))
    while tree.parent[node] >= 0 and not (tree.labels[node].startswith(kinds) and tree.last[node] >= least):
        node = int(tree.parent[node])
    return node
