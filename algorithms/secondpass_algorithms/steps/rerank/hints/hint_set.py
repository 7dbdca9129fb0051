"""Hints, compiled once into the arrays that kernels search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel, wide
from secondpass_algorithms.base.hashing import MISSING, KeyIndex
from secondpass_algorithms.base.spacing import split_characters
from secondpass_algorithms.base.words import hashes_of, normalize, normalized_words
from secondpass_algorithms.models.sound_alikes import SoundIndex
from secondpass_algorithms.models.sound_alikes.trie import Strings
from secondpass_algorithms.text.hints import MAX_HINT_WORDS, Hint
from secondpass_algorithms.text.lexicon import log_frequency
from secondpass_algorithms.text.phrases import ROOT, PhraseTrie, advance

# Tuned on the lattices of `assistant/train`.
_BOOST_PER_NAT = 0.07
_BOOST_PER_FURTHER_WORD = 1.0
_MOST_DEFAULT = 6.0


@dataclass(frozen=True, eq=False)
class HintSet:
    """Distinct phrases. Of two that differ only in case or punctuation, the later counts."""

    spellings: tuple[tuple[str, ...], ...]
    boosts: Floats
    index: KeyIndex
    """Of the hash of each whole phrase."""
    words: Longs
    word_bounds: Ints
    """The word hashes of phrase `k` are `words[word_bounds[k]:word_bounds[k + 1]]`."""
    sounds: SoundIndex
    """Of each phrase, and then of the sounds-like spellings."""
    owners: Ints
    """The phrase for which each entry of `sounds` stands."""
    trie: PhraseTrie
    fallback: Ints
    """For each state of the trie, its longest proper suffix that is a state too."""

    @classmethod
    def of(cls, hints: Sequence[Hint], phones: Strings | None = None) -> "HintSet":
        """`phones` are those of an earlier set of the same hints."""
        distinct, aliases = {}, dict[tuple[tuple[str, ...], tuple[str, ...]], None]()
        for hint in hints:
            for spelling in _spellings(hint.phrase):
                keys = tuple(map(normalize, spelling))
                distinct[keys] = spelling, default_boost(keys) if hint.boost is None else hint.boost
                aliases.update(((keys, tuple(normalized_words(text))), None) for text in hint.sounds_like)
        places = {keys: place for place, keys in enumerate(distinct)}
        all_keys = [key for keys in distinct for key in keys]
        words, word_bounds = hashes_of(all_keys), np.cumsum([0, *map(len, distinct)], dtype=np.int32)
        trie = PhraseTrie.of(distinct)
        return cls(
            spellings=tuple(spelling for spelling, _ in distinct.values()),
            boosts=np.array([boost for _, boost in distinct.values()], np.float64),
            index=KeyIndex.of(hashes_of(map(" ".join, distinct))),
            words=words,
            word_bounds=word_bounds,
            sounds=SoundIndex.of([*distinct, *(alias for _, alias in aliases)], phones),
            owners=np.array([*places.values(), *(places[keys] for keys, _ in aliases)], np.int32),
            trie=trie,
            fallback=_fallbacks(trie, words, word_bounds),
        )

    def boosts_under(self, later_sets: Sequence["HintSet"]) -> Floats:
        """The boosts, with 0 for each phrase that a later set names again."""
        boosts = self.boosts
        for later in later_sets:
            boosts = np.where(later.index.positions(self.index.keys) == MISSING, boosts, 0.0)
        return boosts


def default_boost(keys: Sequence[str]) -> float:
    """A recognizer holds more against a rare phrase, and a long one seldom matches by chance."""
    surprisal = -sum(map(log_frequency, keys))
    return min(_BOOST_PER_NAT * surprisal + _BOOST_PER_FURTHER_WORD * (len(keys) - 1), _MOST_DEFAULT)


@kernel
def follow(trie: PhraseTrie, fallback: Ints, state: int, word: int) -> int:
    """The longest prefix of any phrase that the words end with, after one more word."""
    after = advance(trie, state, word)
    while after == MISSING and state != ROOT:
        state = fallback[state]
        after = advance(trie, state, word)
    return ROOT if after == MISSING else after


@kernel
def _fallbacks(trie: PhraseTrie, words: Longs, bounds: Ints) -> Ints:
    """The failure function of Aho and Corasick, "Efficient string matching", shortest prefixes first."""
    fallback = np.zeros(len(trie.phrase), np.int32)
    reached = np.zeros(len(bounds) - 1, np.int64)
    depth, unfinished = 0, True
    while unfinished:
        unfinished = False
        for phrase, state in enumerate(reached):
            if bounds[phrase] + depth < bounds[phrase + 1]:
                word, unfinished = words[bounds[phrase] + depth], True
                reached[phrase] = advance(trie, wide(state), word)
                if state != ROOT:
                    fallback[reached[phrase]] = follow(trie, fallback, wide(fallback[state]), word)
        depth += 1
    return fallback


def _spellings(phrase: str) -> list[tuple[str, ...]]:
    """As it is written and, in an unspaced script, also by character, as undivided text is read."""
    if not (words := tuple(filter(normalize, phrase.split()))):
        return []
    if phrase.isascii():
        return [words]
    letters = tuple(filter(normalize, (piece for word in words for piece in split_characters(word))))
    return [words, letters] if len(words) < len(letters) <= MAX_HINT_WORDS else [words]
