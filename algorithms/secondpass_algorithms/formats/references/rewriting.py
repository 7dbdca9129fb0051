"""Writes a reference as the recognizer would have, so that training takes no right word for a wrong one."""

from collections.abc import Sequence
from typing import NamedTuple

from secondpass_algorithms.base.scripts import characters, is_unspaced
from secondpass_algorithms.base.words import normalize, normalized_words
from secondpass_algorithms.lattice import Lattice, best_path, best_strings
from secondpass_algorithms.text.respelling import may_be_written_otherwise, respellings

_ALTERNATIVES = 10  # As many as the longest lists that recognizers commonly give.


class _Word(NamedTuple):
    spelling: str
    tag: str


def as_recognized(
    reference: str, tags: Sequence[str] | None, lattices: Sequence[Lattice]
) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
    """Its normalized words and their tags, with numbers and unspaced scripts in the lattices' forms."""
    spellings = [piece for word in reference.split() for piece in _pieces(word)]
    words = list(map(_Word, spellings, tags or ["O"] * len(spellings)))
    vocabulary = [normalize(word) for lattice in lattices for word in lattice.words if word]
    if lattices and any(map(may_be_written_otherwise, (*map(normalize, spellings), *vocabulary))):
        longest = max((len(characters(word)) for word in vocabulary if is_unspaced(word)), default=1)
        words = [part for word in words for part in _divided(word, longest)]
        for heard in reversed(_sentences(lattices)):  # The likeliest has the last word.
            words = _respelled(words, heard)
    keys = tuple(normalize(word.spelling) for word in words)
    return keys, None if tags is None else tuple(word.tag for word in words)


def _pieces(word: str) -> list[str]:
    """One for each normalized word, with its punctuation if it can be kept: "twenty, five" is not 25."""
    keys = normalized_words(word)
    return [word] if keys == [normalize(word)] else keys


def _sentences(lattices: Sequence[Lattice]) -> list[list[str]]:
    """One recognizer's best few, or the best of each of several, in an order that owes nothing to names."""
    if len(lattices) > 1 or lattices[0].is_one_path:
        return sorted(lattice.spell(best_path(lattice)) for lattice in lattices)
    return [lattices[0].spell(path) for path in best_strings(lattices[0], _ALTERNATIVES)]


def _divided(word: _Word, longest: int) -> list[_Word]:
    """A run longer than any of the recognizer's words is split into characters."""
    parts = list(filter(normalize, characters(word.spelling)))
    return _tagged(parts, word.tag) if len(parts) > longest else [word]


def _respelled(words: list[_Word], heard: Sequence[str]) -> list[_Word]:
    words = words.copy()
    for own, other in reversed(respellings([word.spelling for word in words], heard)):
        first, *rest = words[own]
        if all(word.tag == _continued(first.tag) for word in rest):  # Else a slot's edge would be lost.
            words[own] = _tagged([piece for word in heard[other] for piece in _pieces(word)], first.tag)
    return words


def _tagged(spellings: Sequence[str], tag: str) -> list[_Word]:
    return [_Word(spelling, _continued(tag) if at else tag) for at, spelling in enumerate(spellings)]


def _continued(tag: str) -> str:
    return tag if tag == "O" else f"I{tag[1:]}"
