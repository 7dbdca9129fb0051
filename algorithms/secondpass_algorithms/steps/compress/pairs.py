"""Sentences with their compressions, as parsed examples."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.models.examples import Pair
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.compress.features import Sentence, keys_of, mask_of
from secondpass_algorithms.steps.compress.splitting import pieces


class Parsed(NamedTuple):
    sentence: Sentence
    kept: Bools
    """By compression and word."""

    @property
    def masks(self) -> list[int]:
        return list(map(mask_of, self.kept))


def parsed_forms(pair: Pair, parser: Parser) -> Iterator[Parsed]:
    """As it is written and, if that differs, as a transcript: in lower case, without punctuation."""
    tokens = pair.text.split()
    kept = np.array([_kept(tokens, each.split()) for each in pair.compressions])
    spoken = [word for word, token in enumerate(tokens) if any(map(str.isalnum, token))]
    forms = {tuple(tokens): kept, tuple(_spoken(tokens[word]) for word in spoken): kept[:, spoken]}
    for words, marks in forms.items():
        for piece in pieces(words) if len(words) > 1 else ():
            yield Parsed(Sentence(words[piece], parser.parse(words[piece])), marks[:, piece])


def _spoken(token: str) -> str:
    return token.lower() if token.startswith("'") else normalize(token)


def _kept(tokens: Sequence[str], compression: Sequence[str]) -> Bools:
    """By edit distance. As in the paper, a word that occurs twice is taken for its last occurrence."""
    _, is_same, partner = align(keys_of(tokens), keys_of(compression))
    return np.isin(np.arange(len(tokens)), partner[is_same])
