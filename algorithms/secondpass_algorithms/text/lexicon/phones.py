"""The phones of US English, and how alike they sound."""

from functools import cache
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Singles


class _Vowel(NamedTuple):
    """Height, backness and rounding, each from 0 to 1, where the vowel starts and where it ends."""

    onset: tuple[float, float, float]
    offset: tuple[float, float, float]
    rhotic: bool = False


class _Consonant(NamedTuple):
    place: float
    manner: str
    voiced: bool


def _steady(height: float, backness: float, rounding: float, *, rhotic: bool = False) -> _Vowel:
    return _Vowel((height, backness, rounding), (height, backness, rounding), rhotic)


_FRONT_GLIDE, _BACK_GLIDE = (0.85, 0.1, 0.0), (0.85, 0.9, 1.0)
_VOWELS = {
    "AA": _steady(0.0, 0.9, 0.0),
    "AE": _steady(0.15, 0.1, 0.0),
    "AH": _steady(0.45, 0.5, 0.0),
    "AO": _steady(0.25, 1.0, 0.6),
    "AW": _Vowel((0.0, 0.4, 0.0), _BACK_GLIDE),
    "AY": _Vowel((0.0, 0.5, 0.0), _FRONT_GLIDE),
    "EH": _steady(0.4, 0.1, 0.0),
    "ER": _steady(0.5, 0.5, 0.0, rhotic=True),
    "EY": _Vowel((0.55, 0.0, 0.0), _FRONT_GLIDE),
    "IH": _steady(0.75, 0.2, 0.0),
    "IY": _steady(1.0, 0.0, 0.0),
    "OW": _Vowel((0.5, 0.9, 0.8), _BACK_GLIDE),
    "OY": _Vowel((0.35, 1.0, 0.8), _FRONT_GLIDE),
    "UH": _steady(0.75, 0.75, 0.6),
    "UW": _steady(1.0, 0.9, 1.0),
}

_LIPS, _LIP_TEETH, _TEETH, _RIDGE, _BEHIND_RIDGE, _PALATE, _VELUM, _GLOTTIS = np.linspace(0, 1, 8).tolist()
_CONSONANTS = {
    "B": _Consonant(_LIPS, "stop", True),
    "CH": _Consonant(_BEHIND_RIDGE, "affricate", False),
    "D": _Consonant(_RIDGE, "stop", True),
    "DH": _Consonant(_TEETH, "fricative", True),
    "F": _Consonant(_LIP_TEETH, "fricative", False),
    "G": _Consonant(_VELUM, "stop", True),
    "HH": _Consonant(_GLOTTIS, "fricative", False),
    "JH": _Consonant(_BEHIND_RIDGE, "affricate", True),
    "K": _Consonant(_VELUM, "stop", False),
    "L": _Consonant(_RIDGE, "liquid", True),
    "M": _Consonant(_LIPS, "nasal", True),
    "N": _Consonant(_RIDGE, "nasal", True),
    "NG": _Consonant(_VELUM, "nasal", True),
    "P": _Consonant(_LIPS, "stop", False),
    "R": _Consonant(_BEHIND_RIDGE, "liquid", True),
    "S": _Consonant(_RIDGE, "sibilant", False),
    "SH": _Consonant(_BEHIND_RIDGE, "sibilant", False),
    "T": _Consonant(_RIDGE, "stop", False),
    "TH": _Consonant(_TEETH, "fricative", False),
    "V": _Consonant(_LIP_TEETH, "fricative", True),
    "W": _Consonant(_LIPS, "glide", True),
    "Y": _Consonant(_PALATE, "glide", True),
    "Z": _Consonant(_RIDGE, "sibilant", True),
    "ZH": _Consonant(_BEHIND_RIDGE, "sibilant", True),
}
_RELATED_MANNERS = (
    {"stop", "affricate"},
    {"stop", "fricative"},
    {"affricate", "sibilant"},
    {"fricative", "sibilant"},
    {"nasal", "liquid"},
    {"liquid", "glide"},
)
# Set by judgement, and not fitted to any recognizer's confusions. Each row of weights sums to 1.
_LEAST_DISTANCE = 0.15  # Between any two different phones.
_HEIGHT, _BACKNESS, _ROUNDING, _RHOTIC = 0.35, 0.3, 0.15, 0.2
_MANNER, _PLACE, _VOICING = 0.5, 0.35, 0.15

PHONES: tuple[str, ...] = tuple(sorted(_VOWELS | _CONSONANTS))
"""ARPAbet without stress. Stored pronunciations are indices into it."""


def _vowel_difference(first: _Vowel, second: _Vowel) -> float:
    gaps = np.abs(np.subtract([first.onset, first.offset], [second.onset, second.offset]))
    quality = float(gaps.mean(axis=0) @ (_HEIGHT, _BACKNESS, _ROUNDING))
    return quality + _RHOTIC * (first.rhotic != second.rhotic)


def _consonant_difference(first: _Consonant, second: _Consonant) -> float:
    manners = {first.manner, second.manner}
    manner = 0.0 if len(manners) == 1 else 0.5 if manners in _RELATED_MANNERS else 1.0
    # The root, since a far place is hardly easier to tell apart than a near one.
    place = float(np.sqrt(abs(first.place - second.place)))
    return _MANNER * manner + _PLACE * place + _VOICING * (first.voiced != second.voiced)


def _distance(first: str, second: str) -> float:
    if first == second:
        return 0.0
    if first in _VOWELS and second in _VOWELS:
        difference = _vowel_difference(_VOWELS[first], _VOWELS[second])
    elif first in _CONSONANTS and second in _CONSONANTS:
        difference = _consonant_difference(_CONSONANTS[first], _CONSONANTS[second])
    else:
        return 1.0
    return _LEAST_DISTANCE + (1 - _LEAST_DISTANCE) * difference


@cache
def _distances() -> Singles:
    return np.array([[_distance(first, second) for second in PHONES] for first in PHONES], np.float32)


def phone_distances() -> Singles:
    """The cost of hearing one phone for another: 0 for the same, 1 for a vowel and a consonant.

    The array is the caller's own, and writable as kernels need.
    """
    return _distances().copy()
