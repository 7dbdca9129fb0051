"""NIST's markup for references that allow several answers: `{ a / b c / @ }` and `(optional)` words."""

import re

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import NON_WORDS, normalized_words
from secondpass_algorithms.formats.utterance import Truth
from secondpass_algorithms.lattice import best_path, build_lattice

_OPTIONAL = re.compile(r"\((\S+)\)")
_TAG = re.compile(r"(?<=\w);\S*")


def truth_of(text: str) -> Truth:
    plain = " ".join(word for word in _TAG.sub("", text).split() if word not in NON_WORDS)
    tokens = re.sub(r"[{}]", r" \g<0> ", _OPTIONAL.sub(r"{ \1 / @ }", plain)).split()
    if "{" not in tokens and "}" not in tokens:
        return Truth(plain)
    arcs: list[tuple[int, int, str]] = []
    groups: list[tuple[int, int]] = []  # The first and last node of each alternation that is open.
    node, count = 0, 1
    for token in tokens:
        if token == "{":
            groups.append((node, count))
            count += 1
        elif token in "/}" and groups:
            arcs.append((node, groups[-1][1], ""))
            node = groups[-1][0] if token == "/" else groups.pop()[1]
        elif token == "}":
            raise InvalidInputError("a } closes no alternation")
        else:
            for word in normalized_words(token) if token != "@" else ():
                arcs.append((node, count, word))
                node, count = count, count + 1
    if groups:
        raise InvalidInputError("an alternation lacks its }")
    source, target, words = zip(*arcs)
    variants = build_lattice(words, source, target, range(len(words)), node_count=count, finals={node: 0.0})
    return Truth(" ".join(variants.spell(best_path(variants))), variants=variants)
