"""The trained compressor, and the scores that it gives one sentence."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams import BEGIN, END, NgramModel
from secondpass_algorithms.steps.compress.features import DENSE_INPUTS, Sentence, pairs
from secondpass_algorithms.steps.compress.grammar import Grammar, Matches
from secondpass_algorithms.steps.compress.salience import HIDDEN, ROWS, Salience
from secondpass_algorithms.steps.compress.templates import TABLE_SIZE
from secondpass_algorithms.steps.compress.tree_model import TreeScores


class Balance(NamedTuple):
    """Set on dev. The tree model has a weight of 1."""

    language_model: float = 0.1
    bigrams: float = 0.5
    salience: float = 0.3


@dataclass(frozen=True, eq=False)
class CompressModel:
    kind: ClassVar[str] = "compress"

    grammar: Grammar
    tree_weights: Floats
    """Hashed features for keeping a node, the same for dropping it, and then one for each rule."""
    bigram_weights: Floats
    """Hashed features of words and of pairs."""
    salience: Salience
    language_model: NgramModel
    balance: Balance
    is_guarded: bool = True
    """Whether disfluencies go first, facts last, and no word dangles. Older models keep their results."""

    def tree_scores(self, sentence: Sentence) -> TreeScores:
        return tree_scores(sentence, self.grammar.matches(sentence), self.tree_weights)

    def trigram_scores(self, sentence: Sentence) -> Floats:
        words = np.concatenate([[BEGIN], hashes_of(sentence.keys), [END]])
        earliest, before, place = np.indices((len(words),) * 3, sparse=True)
        is_in_order = ((earliest < before) | (before + earliest == 0)) & (before < place)
        triples = np.zeros(is_in_order.shape)
        triples[is_in_order] = self.language_model.log_probabilities(words[np.argwhere(is_in_order)])
        return triples

    def to_stored(self) -> StoredModel:
        halved = {"tree": self.tree_weights, "bigrams": self.bigram_weights, **self.salience._asdict()}
        arrays = {name: array.astype(np.float16) for name, array in halved.items()}
        rules = {"sources": self.grammar.sources, "patterns": self.grammar.patterns}
        settings = {**self.balance._asdict(), "guarded": self.is_guarded}
        return StoredModel.of(settings, {**arrays, **rules, **self.language_model.arrays()})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "CompressModel":
        arrays = stored.arrays()
        balance = Balance(*(float(stored.settings[name]) for name in Balance._fields))
        if not all(0 <= weight < 100 for weight in balance):
            raise ValueError("a weight is out of range")
        sources = arrays.get("sources", np.int64, (None,))
        shapes = (ROWS, HIDDEN), (DENSE_INPUTS, HIDDEN), (HIDDEN,)
        return cls(
            Grammar(sources, arrays.get("patterns", np.int64, sources.shape)),
            arrays.get("tree", np.float32, (2 * TABLE_SIZE + len(sources),)),
            arrays.get("bigrams", np.float32, (TABLE_SIZE,)),
            Salience(*(arrays.get(name, np.float32, shape) for name, shape in zip(Salience._fields, shapes))),
            NgramModel.from_arrays(arrays),
            balance,
            bool(stored.settings.get("guarded")),
        )


def tree_scores(sentence: Sentence, matches: Matches, weights: Floats) -> TreeScores:
    features, children = sentence.node_features, sentence.children
    return TreeScores(
        sentence.masks,
        np.cumsum([0, *map(len, children)], dtype=np.int32),
        np.array([child for each in children for child in each], np.int32),
        _summed(weights, features),
        _summed(weights, TABLE_SIZE + features),
        np.searchsorted(matches.node, np.arange(len(children) + 1)).astype(np.int32),
        matches.pattern,
        weights[2 * TABLE_SIZE + matches.rule].clip(0).astype(np.float64),
    )


def bigram_scores(sentence: Sentence, weights: Floats) -> Floats:
    """As triples, of which the earliest place does not matter."""
    size = len(sentence.tokens) + 2
    scores = np.zeros((size, size))
    scores[pairs(size - 2)] = _summed(weights, sentence.pair_features)
    scores[:, 1:-1] += _summed(weights, sentence.word_features)
    return np.repeat(scores[None], size, axis=0)


def _summed(weights: Floats, features: NDArray[Any]) -> Floats:
    """Loaded weights are single, to save memory."""
    total: Floats = weights.take(features).astype(np.float64).sum(axis=1)
    return total
