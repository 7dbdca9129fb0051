"""Holds one transcript against its reference, whichever way each writes its numbers.

The transcript is first respelled in the reference's forms, so errors are counted in the reference's words.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein, Prefix

from secondpass_algorithms.scoring.alignment import align
from secondpass_algorithms.scoring.tokens import Token, recased, tokens_of
from secondpass_algorithms.text.respelling import respellings, rival_numbers
from secondpass_algorithms.text.units import atoms_of

_TELEPHONE = r"[0-9]{3}-[0-9]{4}\b"
_RANGE = re.compile(
    rf"(?!{_TELEPHONE})(?P<sign>[$€£]?)(?P<low>[0-9][0-9.,:]*(?:%|[ap]m)?)-[$€£]?(?P<high>[0-9][^-]*)"
)


class Mistake(NamedTuple):
    said: str
    """Empty for an insertion."""
    heard: str
    """Empty for a deletion."""


class Comparison(NamedTuple):
    said: list[Token]
    heard: list[Token]
    correct: list[bool]
    """For each of `heard`."""
    respelled: list[Token]
    """`heard` in the reference's forms."""
    mistakes: list[Mistake]


class _Stretch(NamedTuple):
    """Some of the tokens that were heard, and the keys that stand for them."""

    first: int
    stop: int
    keys: list[str]


def compare(reference: str, words: Sequence[str]) -> Comparison:
    said, heard = tokens_of(reference.split()), tokens_of(words)
    said = recased(said, heard)
    heard = recased(heard, said)
    stretches, truth = list(_respelled(heard, said)), _keys(said)
    respelled = [heard[each.first]._replace(key=key) for each in stretches for key in each.keys]
    alignment = align(truth, _keys(respelled))
    matches, correct = iter(alignment.correct.tolist()), []
    for first, stop, keys in stretches:
        correct += [sum(next(matches) for _ in keys) == len(keys)] * (stop - first)
    partners = alignment.partner.tolist()
    mistakes = [
        Mistake(truth[partner] if partner >= 0 else "", token.key)
        for token, partner, is_right in zip(respelled, partners, alignment.correct, strict=True)
        if not is_right
    ]
    mistakes += [Mistake(truth[index], "") for index in sorted(set(range(len(truth))).difference(partners))]
    return Comparison(said, heard, correct, respelled, mistakes)


def _respelled(heard: Sequence[Token], said: Sequence[Token]) -> Iterator[_Stretch]:
    """Stretches that cover `heard`, in order."""
    words, others = _spellings(heard), _spellings(said)
    found = [(own, _keys(said[other])) for own, other in respellings(words, others)]
    for own, other in rival_numbers(words, others):
        if _is_same_range(heard[own], said[other]):
            found.append((own, _keys(said[other])))
        elif keys := _wrong_number(heard[own], said[other]):
            found.append((own, keys))
    changed = {own.start: _Stretch(own.start, own.stop, keys) for own, keys in found}
    at = 0
    while at < len(heard):
        yield (stretch := changed.get(at) or _Stretch(at, at + 1, [heard[at].key]))
        at = stretch.stop


def _is_same_range(one: Sequence[Token], other: Sequence[Token]) -> bool:
    """The dash of "10-15" may be silent, as its atoms have it, or may have been said as "to"."""
    return any(
        atoms_of(_with_ranges_said(written, form)) == atoms_of(_spellings(spoken))
        for written, spoken in ((one, other), (other, one))
        if any(_RANGE.fullmatch(token.key) for token in written)
        for form in (r"\g<low> to \g<sign>\g<high>", r"\g<sign>\g<low> to \g<sign>\g<high>")
    )


def _with_ranges_said(tokens: Sequence[Token], form: str) -> list[str]:
    said = (match.expand(form) if (match := _RANGE.fullmatch(each.key)) else each.spelling for each in tokens)
    return " ".join(said).split()


def _wrong_number(heard: Sequence[Token], said: Sequence[Token]) -> list[str] | None:
    """The reference's words, with the same share wrong as of its digits and units, and at least one.

    So "26%" costs one word of "twenty five percent", as "twenty six percent" does. None if that is no fairer
    than comparing the words as they stand.
    """
    atoms, true_atoms, keys = atoms_of(_spellings(heard)), atoms_of(_spellings(said)), _keys(said)
    words_per_atom = len(said) / max(len(true_atoms), 1)
    errors = max(round(Levenshtein.distance(atoms, true_atoms) * words_per_atom), 1)
    wrong = " ".join(_keys(heard))
    if len(heard) == len(said) or errors >= Levenshtein.distance(_keys(heard), keys) or wrong in keys:
        return None
    first = max(min(int(Prefix.similarity(atoms, true_atoms) * words_per_atom), len(keys) - errors), 0)
    return [*keys[:first], *[wrong] * errors, *keys[first + errors :]]


def _keys(tokens: Sequence[Token]) -> list[str]:
    return [token.key for token in tokens]


def _spellings(tokens: Sequence[Token]) -> list[str]:
    return [token.spelling for token in tokens]
