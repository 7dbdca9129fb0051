"""Finds where two sentences say the same thing in different writing, such as "25%" and "25 percent"."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.units import units_of

_DIVIDED_DIGITS = re.compile(r"[0-9](?:[:-]| (?![0-9]{3}\b))(?!00\b)[0-9]")
"""As in "3:30" and "20 5", but not "3:00" or "1 000"."""
_DIGIT_RUN = re.compile("[0-9]+")
_TWO_SHORT_NUMBERS = re.compile(r"[^0-9]*(?:[0-9] [1-9][0-9]?|[1-9][0-9] [0-9])[^0-9]*")
_NUMBER, _OTHER = 1 << 30, 1 << 31  # Labels that no match has.
_REPEAT = re.compile(r"double|triple|treble")


class Respelling(NamedTuple):
    own: slice
    other: slice
    """Stretches of two sentences: `words[own]` and `others[other]`."""


def respellings(words: Sequence[str], others: Sequence[str]) -> list[Respelling]:
    """The stretches that differ only in how they write a number, or where they divide an unspaced script.

    They come in order. Words may be printed or normalized.
    """
    if not any(map(may_be_written_otherwise, (*words, *others))):
        return []
    return [
        pair for pair in _matches(words, others) if _differ_in_writing(words[pair.own], others[pair.other])
    ]


def rival_numbers(words: Sequence[str], others: Sequence[str]) -> list[Respelling]:
    """Numbers that stand in the same place and differ, where at least one is in digits."""
    if not _has_digits((*words, *others)):
        return []
    matches = list(_matches(words, others))
    labels, places = _outline(words, [pair.own for pair in matches])
    other_labels, other_places = _outline(others, [pair.other for pair in matches])
    pairs = (
        Respelling(places[block.a + step], other_places[block.b + step])
        for block in Levenshtein.opcodes(labels, other_labels).as_matching_blocks()
        for step in range(block.size)
        if labels[block.a + step] == _NUMBER
    )
    return [pair for pair in pairs if _has_digits((*words[pair.own], *others[pair.other]))]


def may_be_written_otherwise(word: str) -> bool:
    return not word.replace("'", "").isalpha() or is_unspaced(word)


def _outline(words: Sequence[str], matched: Sequence[slice]) -> tuple[list[int], list[slice]]:
    """A label and a place for each match, each run of unmatched numbers, and each run of other words."""
    match_at = {at: number for number, each in enumerate(matched) for at in range(each.start, each.stop)}
    units = units_of(words)
    kinds = [match_at.get(unit.first, _NUMBER if unit.is_number else _OTHER) for unit in units]
    for at in range(1, len(kinds) - 1):
        if kinds[at - 1 : at + 2] == [_NUMBER, _OTHER, _NUMBER]:  # As in "one for seven": a misheard digit.
            kinds[at] = _NUMBER
    labels, places = [], []
    for label, group in groupby(range(len(units)), kinds.__getitem__):
        run = list(group)
        labels.append(label)
        places.append(slice(units[run[0]].first, units[run[-1]].stop))
    return labels, places


def _matches(words: Sequence[str], others: Sequence[str]) -> Iterator[Respelling]:
    """The shortest stretches of whole units that say the same."""
    ids: dict[str, int] = {}
    (atoms, starts), (other_atoms, other_starts) = _atoms(words, ids), _atoms(others, ids)
    for block in Levenshtein.opcodes(atoms, other_atoms).as_matching_blocks():
        shift = block.b - block.a
        cuts = [
            at
            for at in range(block.a, block.a + block.size + 1)
            if at in starts and at + shift in other_starts
        ]
        for first, stop in pairwise(cuts):
            pair = Respelling(
                slice(starts[first], starts[stop]),
                slice(other_starts[first + shift], other_starts[stop + shift]),
            )
            own, other = words[pair.own], others[pair.other]
            if _is_divided(own, other) or _is_divided(other, own):
                continue
            if not (_are_two_numbers(words, pair.own, other) or _are_two_numbers(others, pair.other, own)):
                yield pair


def _are_two_numbers(words: Sequence[str], place: slice, other: Sequence[str]) -> bool:
    """Whether `other` runs them together: "1 5" is not "15", unless it is part of a longer digit string."""
    own = " ".join(map(normalize, words[place]))
    runs, other_runs = _DIGIT_RUN.findall(own), _DIGIT_RUN.findall(" ".join(other))
    if not (_TWO_SHORT_NUMBERS.fullmatch(own) and other_runs and other_runs != runs):
        return False
    neighbours = (*words[max(place.start - 1, 0) : place.start], *words[place.stop : place.stop + 1])
    return "".join(runs) == "".join(other_runs) and not _has_digits(neighbours)


def _is_divided(spoken: Sequence[str], written: Sequence[str]) -> bool:
    """Whether one number in words is several in digits: "three hundred thirty" is not "3:30"."""
    if _has_digits(spoken) or not _DIVIDED_DIGITS.search(" ".join(map(normalize, written))):
        return False
    return len(units_of(" ".join(spoken).replace("-", " ").split())) == 1 and not _REPEAT.match(
        spoken[0].lower()
    )


def _has_digits(words: Sequence[str]) -> bool:
    return any(map(str.isdigit, "".join(words)))


def _atoms(words: Sequence[str], ids: dict[str, int]) -> tuple[list[int], dict[int, int]]:
    """The atoms' ids, and for each place among them at which a unit starts or ends, the word that is next."""
    atoms: list[int] = []
    starts = {}
    for unit in units_of(words):
        starts[len(atoms)] = unit.first
        atoms += [ids.setdefault(atom, len(ids)) for atom in unit.atoms]
    return atoms, starts | {len(atoms): len(words)}


def _differ_in_writing(words: Sequence[str], others: Sequence[str]) -> bool:
    """Both "two two" and "twenty two" may be written 22, but in words they are different speech."""
    keys, other_keys = (" ".join(filter(None, map(normalize, each))) for each in (words, others))
    if keys == other_keys:
        return False
    is_same_speech = keys.replace("-", " ") == other_keys.replace("-", " ") or is_unspaced(keys)
    return is_same_speech or _has_digits((keys, other_keys))
