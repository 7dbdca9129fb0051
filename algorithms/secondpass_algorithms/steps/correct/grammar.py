"""The few ways in which a closed domain's sentences go, learned from tagged text.

A sentence is a sequence of kinds: each slot's type, and each word outside the slots, which remembers the type
before it. A kind follows another as a bigram model says, and a type stands for any of its values.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.steps.correct.changes import Words
from secondpass_algorithms.text.tags import spans_of

# Set by judgement.
_LEAST_SENTENCES, _LEAST_COVERAGE = 50, 0.8
_MOST_KINDS, _MOST_LETTERS = 200, 10_000  # They bound the time of a search.


class Phrase(NamedTuple):
    type: str
    """For a word outside the slots, that of the last slot before it, if any."""
    words: Words
    is_slot: bool

    @property
    def kind(self) -> str:
        return f"[{self.type}]" if self.is_slot else f"{self.type} {self.words[0]}"


@dataclass(frozen=True, eq=False)
class Grammar:
    sentences: Sequence[Sequence[Phrase]]
    """All different, since a sentence that is repeated says nothing of those not yet seen."""
    listed: Sequence[Phrase] = ()
    """Those that no sentence has count as seen once."""

    @classmethod
    def of(cls, examples: Iterable[Example], values: Mapping[str, Sequence[Words]] | None = None) -> Self:
        """`values` are by type. Those of a type that no sentence has could stand nowhere."""
        tagged = (tuple(_phrases(each.reference, each.tags)) for each in examples if each.tags)
        sentences = list(dict.fromkeys(tagged))
        types = {phrase.type for sentence in sentences for phrase in sentence if phrase.is_slot}
        listed = (Phrase(kind, words, True) for kind, each in (values or {}).items() for words in each)
        return cls(sentences, [phrase for phrase in listed if phrase.type in types])

    @cached_property
    def coverage(self) -> float:
        """The share of the sentences whose phrases, and pairs of kinds, all occur in some other."""
        parts = [{*each, *pairwise(["", *(one.kind for one in each), ""])} for each in self.sentences]
        counts = Counter(part for each in parts for part in each)
        return sum(all(counts[part] > 1 for part in each) for each in parts) / max(len(parts), 1)

    @property
    def is_small(self) -> bool:
        letters = sum(len(word) for phrase in self.phrases for word in phrase.words)
        return len(self._kinds) <= _MOST_KINDS and letters <= _MOST_LETTERS

    @property
    def is_closed(self) -> bool:
        return len(self.sentences) >= _LEAST_SENTENCES and self.is_small and self.coverage >= _LEAST_COVERAGE

    @cached_property
    def _counts(self) -> Counter[Phrase]:
        return Counter(phrase for sentence in self.sentences for phrase in sentence)

    @cached_property
    def phrases(self) -> list[Phrase]:
        return list(dict.fromkeys([*self._counts, *self.listed]))

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(word for phrase in self.phrases for word in phrase.words)

    @cached_property
    def slot_words(self) -> frozenset[str]:
        return frozenset(word for phrase in self.phrases if phrase.is_slot for word in phrase.words)

    @cached_property
    def _kinds(self) -> dict[str, int]:
        return {kind: at for at, kind in enumerate(dict.fromkeys(each.kind for each in self.phrases), 1)}

    @cached_property
    def states(self) -> Ints:
        """By phrase, the number of its kind, from 1."""
        return np.array([self._kinds[phrase.kind] for phrase in self.phrases], np.int32)

    @cached_property
    def scores(self) -> Floats:
        """By phrase, its log probability within its kind."""
        counts = np.array([self._counts[phrase] or 1 for phrase in self.phrases], np.float64)
        return np.log(counts / np.bincount(self.states, counts)[self.states])

    @cached_property
    def moves(self) -> Floats:
        """Log probabilities from state to state. The last state is talk outside the grammar.

        After Good and Turing, a new pair or a new phrase is as likely as those that were seen just once.
        """
        size = len(self._kinds) + 1
        pairs = np.zeros((size, size))
        for sentence in self.sentences:
            states = [0, *(self._kinds[phrase.kind] for phrase in sentence), 0]
            np.add.at(pairs, (states[:-1], states[1:]), 1)
        alone, new = pairs.sum(axis=0) / pairs.sum(), 1 + (pairs == 1).sum(axis=1, keepdims=True)
        moves = np.zeros((size + 1, size + 1))
        moves[:-1, :-1] = np.log((pairs + new * alone) / (pairs.sum(axis=1, keepdims=True) + new))
        moves[:-1, -1] = math.log((1 + list(self._counts.values()).count(1)) / pairs.sum())
        moves[-1, :-1] = np.log(alone)
        return moves

    def to_json(self) -> list[object]:
        number = {phrase: at for at, phrase in enumerate(self.phrases)}
        return [self.phrases, [[number[phrase] for phrase in each] for each in self.sentences]]

    @classmethod
    def from_json(cls, stored: tuple[Sequence[tuple[str, Words, bool]], Sequence[Sequence[int]]]) -> Self:
        phrases = {
            at: Phrase(str(kind), tuple(map(str, words)), bool(is_slot))
            for at, (kind, words, is_slot) in enumerate(stored[0])
        }
        grammar = cls([[phrases[at] for at in sentence] for sentence in stored[1]], list(phrases.values()))
        if not (grammar.phrases and all(each.words for each in grammar.phrases) and grammar.is_small):
            raise ValueError("its grammar is empty or too large")
        return grammar


def _phrases(words: Words, tags: Sequence[str]) -> Iterator[Phrase]:
    done, latest = 0, ""
    for kind, first, last in spans_of(tags):
        yield from (Phrase(latest, (word,), False) for word in words[done:first])
        done, latest = last + 1, kind
        yield Phrase(kind, words[first:done], True)
    yield from (Phrase(latest, (word,), False) for word in words[done:])
