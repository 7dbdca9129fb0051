"""What the intent models see of an utterance: its words and bigrams, each with its expected count."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import NO_WORD, hashes_of
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed, log_frequency, pronounce

INPUTS = 2 * EMBEDDING_SIZE + 1
# Stored models depend on these. The weight of sounds was chosen on `assistant`'s dev, the rest by judgement.
_STEM = 4  # The first letters of a word, which stand in for its stem.
_LENGTH_POWER = -0.25  # Scales the counts, so that long sentences do not get far larger scores.
_COMMONEST, _LEAST_CONTENT, MOST_CONTENT = 2, 0.5, 8  # Rarer words say more of what a sentence is about.
_SOUND_WEIGHT = 2.0  # The norm of a word's triples of phones, where the word itself has 1.
_LONGEST = 60  # Words of a training sentence.


@dataclass(frozen=True, eq=False)
class Bag:
    words: Sequence[str]
    before: Ints
    own: Ints
    """With `before`, each bigram as indices into `words`."""
    counts: Floats
    """By bigram."""

    @classmethod
    def of(cls, sentence: Sequence[str]) -> "Bag":
        places = np.arange(len(sentence[:_LONGEST]), dtype=np.int32)
        return cls([NO_WORD, *sentence[:_LONGEST]], places, places + 1, np.ones(len(places)))

    @cached_property
    def hashes(self) -> Longs:
        return hashes_of(self.words)

    @cached_property
    def by_word(self) -> Floats:
        return np.asarray(np.bincount(self.own, self.counts, len(self.words)), np.float64)

    @cached_property
    def rarity(self) -> Floats:
        rarity = np.array([-log_frequency(word) - _COMMONEST for word in self.words])
        return np.asarray(rarity.clip(_LEAST_CONTENT, MOST_CONTENT))

    @cached_property
    def dense(self) -> Singles:
        """The mean embedding at a length of 2, the highest value in each dimension, and a bias."""
        vectors, by_word = np.array([embed(word) for word in self.words]), self.by_word
        mean = (by_word * self.rarity) @ vectors
        mean = 2 * min(by_word.sum(), 1.0) * mean / (np.linalg.norm(mean) or 1.0)
        peak = (vectors * by_word.clip(0, 1)[:, None]).max(axis=0)
        return np.concatenate([mean, peak, [1.0]]).astype(np.float32)

    @property
    def topic(self) -> Singles:
        """The direction of the mean embedding."""
        return np.asarray(self.dense[:EMBEDDING_SIZE] / 2, np.float32)

    def sparse(self, with_sounds: bool = True) -> tuple[Longs, Singles]:
        """Keys and values. A misheard word keeps many of the right word's triples of phones."""
        stems = ~hashes_of(word[:_STEM] for word in self.words)
        keys = [self.hashes, stems, _bigrams(self.hashes, self.before, self.own)]
        values = [self.by_word, self.by_word, self.counts]
        if with_sounds:
            keys += (sounds := list(map(_sounds, self.words)))
            sizes = np.array(list(map(len, sounds)))
            values.append((_SOUND_WEIGHT * self.by_word / np.sqrt(np.maximum(sizes, 1))).repeat(sizes))
        scale = max(self.by_word.sum(), 1.0) ** _LENGTH_POWER
        return np.concatenate(keys), (np.concatenate(values) * scale).astype(np.float32)


@word_cache
def _sounds(word: str) -> Longs:
    """Each phone with its two neighbours, as the three bytes of a key."""
    phones = b"\xff%b\xff" % pronounce(word)
    return np.array([int.from_bytes(phones[at : at + 3]) + 1 for at in range(len(phones) - 2)], np.int64)


@kernel
def _bigrams(hashes: Longs, before: Ints, own: Ints) -> Longs:
    return np.array([mix(hashes[before[arc]], hashes[own[arc]]) for arc in range(len(own))])
