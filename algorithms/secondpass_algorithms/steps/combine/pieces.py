"""Cuts printed words into the pieces that are aligned and voted on, which owe nothing to the writing.

"AB12", "A-B-1-2" and "a b twelve" all become a, b, 1 and 2. The pieces of one word, and those of one number,
are tied: they are printed together or not at all.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.scripts import characters
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.numerals import FIRST_WORDS
from secondpass_algorithms.text.units import units_of

_PART = re.compile(r"^[<\[].*[>\]]$|@|[^-–—….,/_@]+")
_EDGE = ""
_SAME_SOUND = {"ok": "okay"}


class Pieces(NamedTuple):
    """Of one sentence. Punctuation that stands alone has no piece, and goes with the word before it."""

    sounds: list[str]
    word: list[int]
    """The first word of the unit that each piece came from."""
    numbers: Sequence["Number"] = ()


class Number(NamedTuple):
    """A number, or several with nothing between them, as in a code that is read out."""

    first: int
    stop: int
    """It is `words[first:stop]`."""
    atoms: tuple[str, ...]


def pieces_of(words: Sequence[str]) -> Pieces:
    numbers = []
    if any(map(_may_be_number, words)):
        units = units_of(words)
        parts: list[tuple[str, ...]] = [()] * len(words)
        for unit in units:
            parts[unit.first] = unit.atoms if unit.is_number else _parts_of(words[unit.first])
        for is_number, group in groupby((unit for unit in units if unit.atoms), lambda unit: unit.is_number):
            if is_number:
                run = list(group)
                atoms = tuple(atom for unit in run for atom in unit.atoms)
                numbers.append(Number(run[0].first, run[-1].stop, atoms))
    else:
        parts = list(map(_parts_of, words))
    sounds = [sound for own in parts for sound in own]
    if words and not sounds:
        return Pieces([words[0]], [0])
    return Pieces(sounds, [index for index, own in enumerate(parts) for _ in own], numbers)


def whole_words(words: Sequence[str]) -> Pieces:
    return Pieces([normalize(word) or word for word in words], list(range(len(words))))


def divided_alike(sentences: Sequence[Pieces], voter_count: int) -> list[Pieces]:
    """Divides "email" where one of the first `voter_count` sentences has "e mail" beside the same word."""
    vocabulary = {sound for sentence in sentences[:voter_count] for sound in sentence.sounds}
    divisions: dict[tuple[str, str], list[str]] = {}
    for sentence in sentences[:voter_count]:
        sounds = [_EDGE, *sentence.sounds, _EDGE]
        for first, stop in _compounds(sentence.sounds, vocabulary):
            parts = sentence.sounds[first:stop]
            whole = "".join(parts)
            for place in ((whole, f"{sounds[first]} "), (whole, f" {sounds[stop + 1]}")):
                divisions[place] = max(parts, divisions.get(place, parts), key=_fineness)
    return [_divided(sentence, divisions) for sentence in sentences] if divisions else list(sentences)


def _compounds(sounds: Sequence[str], vocabulary: set[str]) -> Iterator[tuple[int, int]]:
    """Where two or three pieces, or a run of spelled letters, make up a piece of the vocabulary."""
    pairs = [first + second for first, second in pairwise(sounds)]
    yield from ((at, at + 2) for at, pair in enumerate(pairs) if pair in vocabulary)
    yield from ((at, at + 3) for at, last in enumerate(sounds[2:]) if pairs[at] + last in vocabulary)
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
    """Most sentences have no such word, and are spared the search for numbers."""
    return any(part != "a" and (part in FIRST_WORDS or re.search(r"\d", part)) for part in _parts_of(word))
