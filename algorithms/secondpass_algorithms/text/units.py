"""Groups words into the things that were said, in a form that does not depend on how they were written.

"25%", "25 percent" and "twenty five percent" are each one unit, with the atoms 2, 5 and "percent". A number's
atoms are its digits, so "nineteen eighty four", which is two units, has the same atoms as "1984". The rules
are for English, and apply only to digits, signs and English number words. Any other word is a unit of its
own, whose one atom is its normalized form, or whose atoms are its characters if its script has no spaces.

The libraries that normalize numbers return a new string, and lose which words each number came from.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.scripts import characters, is_unspaced
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.number_words import CURRENCIES, MONTHS, plural
from secondpass_algorithms.text.numerals import (
    FIRST_WORDS,
    IN_DIGITS,
    ORDINAL,
    Numeral,
    read_numeral,
    token_at,
)

_PAUSE = ","
"""The token for punctuation after a word: "twenty, five" is not 25."""
_TOKEN = re.compile(
    rf"{IN_DIGITS.pattern}|[ap]\.m\b|[^\W0-9_]+(?:'[^\W0-9_]+)*|[^\s\w.,:;/()'-]|(?<=[0-9])[,/](?=[0-9])"
)
_ISO_DATE = re.compile(r"(?P<year>[12][0-9]{3})-(?P<month>[01][0-9])-(?P<day>[0-3][0-9])")
_SLASHED_DATE = re.compile(r"(?P<month>[0-3]?[0-9])/(?P<day>[0-3]?[0-9])/(?P<year>(?:[12][0-9])?[0-9]{2})")
_CLOCK = re.compile(r"0?([0-9]{1,2}):([0-5][0-9])(?![0-9:])")
_SHORT_SCALE = re.compile(r"([$€£][0-9.,]+)(k|m|bn?)")
_SHORT_SCALES = {"k": "thousand", "m": "million", "b": "billion", "bn": "billion"}
_SYNONYMS = {"a.m": "am", "p.m": "pm", "%": "percent", "¢": "cents", "oclock": "o'clock", "negative": "minus"}
_MONTHS = {month[:3]: month for month in MONTHS} | {month: month for month in MONTHS} | {"sept": "september"}
_MONEY = {form: name for names in CURRENCIES.values() for name in names for form in (name, plural(name))}
_HUNDREDTHS = dict(CURRENCIES.values())
_MEASURES: dict[tuple[str, ...], tuple[str, ...]] = {
    **{(word,): (name,) for word, name in _MONEY.items()},
    ("percent",): ("percent",),
    ("per", "cent"): ("percent",),
    ("o'clock",): (),
    **{words: (f"{half}m",) for half in "ap" for words in ((f"{half}m",), (half, "m"))},
}
"""The tokens after a number that belong to it, and their atoms."""
_OPENERS = frozenset({*FIRST_WORDS, *_MONTHS, *CURRENCIES, "the", "minus", "point"})


class Unit(NamedTuple):
    first: int
    stop: int
    """It is `words[first:stop]`."""
    atoms: tuple[str, ...]
    """Empty for punctuation alone."""
    is_number: bool


class _Phrase(NamedTuple):
    atoms: tuple[str, ...]
    stop: int


def units_of(words: Sequence[str]) -> list[Unit]:
    """Every word, printed or normalized, is in exactly one unit. Time is linear in their number."""
    tokens: list[str] = []
    owners: list[int] = []
    for index, word in enumerate(words):
        own = _tokens_of(word)
        tokens += own
        owners += [index] * len(own)
    units: list[Unit] = []
    at = 0
    while at < len(tokens):
        token = tokens[at]
        number = _number(tokens, at) if token in _OPENERS or token[0].isdigit() else None
        atoms, stop = number or (() if token == _PAUSE else (token,), at + 1)
        unit = Unit(owners[at], owners[stop - 1] + 1, atoms, number is not None)
        if units and units[-1].stop > unit.first:  # One word held both.
            last = units.pop()
            unit = Unit(last.first, unit.stop, last.atoms + atoms, last.is_number or unit.is_number)
        units.append(unit)
        at = stop
    return units


def atoms_of(words: Sequence[str]) -> list[str]:
    return [atom for unit in units_of(words) for atom in unit.atoms]


@word_cache
def _tokens_of(word: str) -> tuple[str, ...]:
    """At least one."""
    key = normalize(word)
    if not key.isascii():
        key = unicodedata.normalize("NFKC", key) if is_unspaced(key) else key  # For full-width digits.
    parts = [part for each in characters(key) for part in _split(normalize(each))]
    if re.match(r"[-−][$€£]?[0-9]", word):
        parts = ["minus", *(part for part in parts if part != "−")]
    elif re.match(r"\.[0-9]", word):
        parts = _split(f"0.{key}")
    tokens = [_SYNONYMS.get(part, part) for part in parts]
    # A dot after an initial or a short name, as in "p. m." or "Jan. 5", is no pause.
    is_abbreviation = word.endswith(".") and (key in _MONTHS or key in ("a", "p"))
    has_pause = not key or (word[-1] in ".,;:?!" and not is_abbreviation)
    return (*tokens, _PAUSE) if has_pause or not tokens else tuple(tokens)


def _split(key: str) -> list[str]:
    if not any(character in "0123456789" for character in key):
        parts = key.split("-")
        return list(filter(None, parts if not FIRST_WORDS.isdisjoint(parts) else [key]))
    if date := _ISO_DATE.fullmatch(key) or _SLASHED_DATE.fullmatch(key):
        month, day = int(date["month"]), int(date["day"])
        month, day = (
            (day, month) if month > len(MONTHS) else (month, day)
        )  # Else the month leads, as in the US.
        if 1 <= month <= len(MONTHS):
            return [MONTHS[month - 1], str(day), date["year"]]
    if clock := _CLOCK.match(key):
        key = f"{clock[1]} {'' if clock[2] == '00' else clock[2]} {key[clock.end() :]}"
    elif short := _SHORT_SCALE.fullmatch(key):
        key = f"{short[1]} {_SHORT_SCALES[short[2]]}"
    # A comma inside a number is some language's decimal mark, and so it must count.
    return ["comma" if match[0] == "," else match[0] for match in _TOKEN.finditer(key)]


def _number(tokens: Sequence[str], at: int) -> _Phrase | None:
    if tokens[at] == "minus":
        amount = _amount(tokens, at + 1)
        return amount and amount._replace(atoms=("minus", *amount.atoms))
    return _date(tokens, at) or _amount(tokens, at)


def _date(tokens: Sequence[str], at: int) -> _Phrase | None:
    """As in "March the third", "3 March" or "the 3rd of March". A year after it is a number of its own."""
    month = _MONTHS.get(tokens[at])
    first = at + bool(month)
    has_pause = token_at(tokens, first) == _PAUSE
    first += has_pause
    day = read_numeral(tokens, first + (token_at(tokens, first) == "the"))
    if day is None or day.decimals or len(day.whole) > 2 or not 1 <= int(day.whole) <= 31:
        return None
    if has_pause and day.ending != ORDINAL:  # "March, 3rd" is a date, but "in March, 3 left" has none.
        return None
    stop = day.stop
    if not month:
        stop += 1 + (day.ending == ORDINAL and token_at(tokens, stop) == "of")
        month = _MONTHS.get(token_at(tokens, stop - 1))
    return _Phrase((month, *day.whole.lstrip("0")), stop) if month else None


def _amount(tokens: Sequence[str], at: int) -> _Phrase | None:
    """A number with its currency, "percent" or "pm"."""
    sign = CURRENCIES.get(token_at(tokens, at))
    if (numeral := read_numeral(tokens, at + bool(sign))) is None:
        return None
    measure, stop = ((sign[0],), numeral.stop) if sign else _measure(tokens, numeral.stop)
    if measure in (("am",), ("pm",)) and len(numeral.decimals) == 2:  # As in "3.30 pm".
        return _Phrase((*numeral.whole, *numeral.decimals.replace("00", ""), *measure), stop)
    if not (measure and measure[0] in _HUNDREDTHS and len(numeral.decimals) <= 2):
        return _Phrase((*_atoms(numeral), *measure), stop)
    currency, hundredths = measure[0], numeral.decimals and numeral.decimals.ljust(2, "0")
    if not (sign or hundredths):
        hundredths, stop = _hundredths(tokens, stop, _HUNDREDTHS[currency])
    small = (*hundredths.lstrip("0"), _HUNDREDTHS[currency]) if hundredths.strip("0") else ()
    return _Phrase(small if small and numeral.whole == "0" else (*numeral.whole, currency, *small), stop)


def _measure(tokens: Sequence[str], at: int) -> _Phrase:
    if token_at(tokens, at) in CURRENCIES and not token_at(tokens, at + 1)[:1].isdigit():  # As in "25 €".
        return _Phrase(CURRENCIES[tokens[at]][:1], at + 1)
    for stop in (at + 2, at + 1):
        if stop <= len(tokens) and (atoms := _MEASURES.get(tuple(tokens[at:stop]))) is not None:
            return _Phrase(atoms, stop)
    return _Phrase((), at)


def _hundredths(tokens: Sequence[str], at: int, name: str) -> tuple[str, int]:
    """After "five dollars": the digits of "and ten cents" or of "fifty", and where they end."""
    has_and = token_at(tokens, at) == "and"
    numeral = read_numeral(tokens, at + has_and)
    if numeral and len(numeral.whole) <= 2 and not (numeral.decimals or numeral.ending):
        if _MONEY.get(token_at(tokens, numeral.stop)) == name:
            return numeral.whole, numeral.stop + 1
        if len(numeral.whole) == 2 and not has_and and not _measure(tokens, numeral.stop).atoms:
            return numeral.whole, numeral.stop
    return "", at


def _atoms(numeral: Numeral) -> tuple[str, ...]:
    decimals = ("point", *numeral.decimals) if numeral.decimals else ()
    return (*numeral.whole, *decimals, *filter(None, [numeral.ending]))
