"""Finds where two sentences say the same thing in different writing, such as "25%" and "25 percent"."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.units import units_of


class Respelling(NamedTuple):
    own: slice
    other: slice
    """`words[own]` says what `others[other]` says."""


def respellings(words: Sequence[str], others: Sequence[str]) -> list[Respelling]:
    """The stretches that differ only in how they write a number, or where they divide an unspaced script.

    They come in order. Words may be printed or normalized.
    """
    if not any(map(_may_be_written_otherwise, (*words, *others))):
        return []
    ids: dict[str, int] = {}
    (atoms, starts), (other_atoms, other_starts) = _atoms(words, ids), _atoms(others, ids)
    found = []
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
            if _differ_in_writing(words[pair.own], others[pair.other]):
                found.append(pair)
    return found


def _atoms(words: Sequence[str], ids: dict[str, int]) -> tuple[list[int], dict[int, int]]:
    """The atoms' ids, and for each place among them at which a unit starts or ends, the word that is next."""
    atoms: list[int] = []
    starts = {}
    for unit in units_of(words):
        starts[len(atoms)] = unit.first
        atoms += [ids.setdefault(atom, len(ids)) for atom in unit.atoms]
    return atoms, starts | {len(atoms): len(words)}


def _may_be_written_otherwise(word: str) -> bool:
    return not word.replace("'", "").isalpha() or is_unspaced(word)


def _differ_in_writing(words: Sequence[str], others: Sequence[str]) -> bool:
    """Both "two two" and "twenty two" may be written 22, but in words they are different speech."""
    keys, other_keys = (" ".join(filter(None, map(normalize, each))) for each in (words, others))
    if keys == other_keys:
        return False
    is_same_speech = keys.replace("-", " ") == other_keys.replace("-", " ") or is_unspaced(keys)
    return is_same_speech or any(map(str.isdigit, keys + other_keys))
