"""Cuts printed words into the pieces that are aligned and voted on, which owe nothing to the writing.

"AB12", "A-B-1-2" and "a b twelve" all become a, b, 1 and 2. The pieces of one word, and those of one number,
are tied: they are printed together or not at all.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, compress, count, groupby
from operator import add, attrgetter
from typing import NamedTuple

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.scripts import characters
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.numerals import FIRST_WORDS, token_at
from secondpass_algorithms.text.units import units_of

_PART = re.compile(r"^[<\[].*[>\]]$|@|[^-–—….,/_@]+")
_EDGE = ""
_NUMBER_REACH = 3  # Words such as "the", "of March" and "per cent" stand no further from a number word.
_IS_NUMBER = attrgetter("is_number")
_SAME_SOUND = {"ok": "okay"}


class Pieces(NamedTuple):
    """Of one sentence. Punctuation that stands alone has no piece, and goes with the word before it."""

    sounds: list[str]
    word: Sequence[int]
    """The first word of the unit that each piece came from."""
    numbers: Sequence["Number"] = ()


class Number(NamedTuple):
    """A number, or several with nothing between them, as in a code that is read out."""

    first: int
    stop: int
    """It is `words[first:stop]`."""
    atoms: tuple[str, ...]


def pieces_of(words: Sequence[str]) -> Pieces:
    parts, numbers = list(map(_parts_of, words)), []
    for first, stop in _near_numbers(words):
        units = [unit for unit in units_of(words[first:stop]) if unit.atoms]
        for run in (list(group) for is_number, group in groupby(units, _IS_NUMBER) if is_number):
            for unit in run:
                parts[first + unit.first : first + unit.stop] = [
                    unit.atoms,
                    *[()] * (unit.stop - unit.first - 1),
                ]
            atoms = tuple(atom for unit in run for atom in unit.atoms)
            numbers.append(Number(first + run[0].first, first + run[-1].stop, atoms))
    sounds = list(chain.from_iterable(parts))
    if len(sounds) == len(words) and all(parts):
        return Pieces(sounds, range(len(words)), numbers)
    if not sounds:
        return Pieces([words[0]], [0])
    return Pieces(sounds, [index for index, own in enumerate(parts) for _ in own], numbers)


def _near_numbers(words: Sequence[str]) -> list[list[int]]:
    """The spans outside which there is no number. Most words are spared the search."""
    spans: list[list[int]] = []
    for index in compress(count(), map(_may_be_number, words)):
        if not spans or spans[-1][1] < index - _NUMBER_REACH:
            spans.append([max(index - _NUMBER_REACH, 0), 0])
        spans[-1][1] = index + 1 + _NUMBER_REACH
    return spans


def whole_words(words: Sequence[str]) -> Pieces:
    return Pieces([normalize(word) or word for word in words], range(len(words)))


def divided_alike(sentences: Sequence[Pieces], voter_count: int) -> list[Pieces]:
    """Divides "email" where one of the first `voter_count` sentences has "e mail" beside the same word."""
    vocabulary = set[str]().union(*(sentence.sounds for sentence in sentences[:voter_count]))
    divisions: dict[tuple[str, str], list[str]] = {}
    for sentence in sentences[:voter_count]:
        for first, stop in _compounds(sentence.sounds, vocabulary):
            parts = sentence.sounds[first:stop]
            whole = "".join(parts)
            before, after = (token_at(sentence.sounds, at) for at in (first - 1, stop))
            for place in ((whole, f"{before} "), (whole, f" {after}")):
                divisions[place] = max(parts, divisions.get(place, parts), key=_fineness)
    return [_divided(sentence, divisions) for sentence in sentences] if divisions else list(sentences)


def _compounds(sounds: Sequence[str], vocabulary: set[str]) -> Iterator[tuple[int, int]]:
    """Where two or three pieces, or a run of spelled letters, make up a piece of the vocabulary."""
    pairs = list(map(add, sounds, sounds[1:]))
    triples = list(map(add, pairs, sounds[2:]))
    for size, wholes in ((2, pairs), (3, triples)):
        if not vocabulary.isdisjoint(wholes):
            yield from ((at, at + size) for at, whole in enumerate(wholes) if whole in vocabulary)
    if 3 in map(len, triples):
        for run in re.finditer(b"\1{4,}", bytes([len(sound) == 1 and sound.isalpha() for sound in sounds])):
            if "".join(sounds[run.start() : run.end()]) in vocabulary:
                yield run.span()


def _fineness(parts: list[str]) -> tuple[int, list[str]]:
    return len(parts), parts


def _divided(sentence: Pieces, divisions: dict[tuple[str, str], list[str]]) -> Pieces:
    sounds: list[str] = []
    words: list[int] = []
    padded = [_EDGE, *sentence.sounds, _EDGE]
    for before, sound, after, word in zip(padded, sentence.sounds, padded[2:], sentence.word):
        parts = divisions.get((sound, f"{before} ")) or divisions.get((sound, f" {after}")) or [sound]
        sounds += parts
        words += [word] * len(parts)
    return Pieces(sounds, words, sentence.numbers)


@word_cache
def _parts_of(word: str) -> tuple[str, ...]:
    parts = [part for each in characters(normalize(word)) for part in _PART.findall(normalize(each))]
    return tuple(_SAME_SOUND.get(part, part) for part in parts)


@word_cache
def _may_be_number(word: str) -> bool:
    return any(part != "a" and (part in FIRST_WORDS or re.search(r"\d", part)) for part in _parts_of(word))
