"""Numbers and dates: the words that a reader can least guess."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.number_words import CURRENCIES, MONTHS
from secondpass_algorithms.text.units import units_of

_DAYS = frozenset(
    {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
    | {"today", "tonight", "tomorrow", "yesterday"}
    | set(MONTHS) - {"may", "march"}  # Those are dates only beside a number.
)
_MEASURES = frozenset(
    {"percent", "am", "pm", *MONTHS, *(name for each in CURRENCIES.values() for name in each)}
)


def numbers(tokens: Sequence[str]) -> Iterator[tuple[range, set[str]]]:
    """The words of each run of numbers, and its atoms."""
    for is_number, group in groupby(units_of(tokens), lambda unit: unit.is_number):
        if is_number:
            units = list(group)
            yield range(units[0].first, units[-1].stop), {atom for unit in units for atom in unit.atoms}


def amounts_and_dates(tokens: Sequence[str]) -> list[int]:
    """Bare numbers are left to the models, since people often drop them."""
    found = {word for word, token in enumerate(tokens) if normalize(token) in _DAYS}
    return sorted(found.union(*(words for words, atoms in numbers(tokens) if atoms & _MEASURES)))
