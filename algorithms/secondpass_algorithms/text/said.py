"""Written words as they are said, so that "16 oz" and "sixteen ounce" can be compared."""

from collections.abc import Iterable
from itertools import chain

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.text.readings import readings

_UNITS = {
    "oz": "ounce",
    "lb": "pound",
    "lbs": "pounds",
    "kg": "kilogram",
    "mg": "milligram",
    "ml": "milliliter",
    "km": "kilometer",
    "cm": "centimeter",
    "ft": "foot",
    "hr": "hour",
    "hrs": "hours",
    "mins": "minutes",
}


def as_said(words: Iterable[str]) -> tuple[str, ...]:
    """Normalized words, with each number in its usual reading, units in full, and no hyphens."""
    return tuple(chain.from_iterable(map(_said, words)))


@word_cache
def _said(word: str) -> tuple[str, ...]:
    for unit, name in _UNITS.items():
        if word.endswith(unit) and (amount := word.removesuffix(unit))[-1:] in "0123456789":
            return (*_said(amount), name) if amount else (name,)
    if options := readings(word):
        return options[0]
    return as_said(parts) if len(parts := word.split("-")) > 1 and all(parts) else (word,)
