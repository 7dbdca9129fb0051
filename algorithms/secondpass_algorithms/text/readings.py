"""The ways in which a word with digits may have been said in English. `units.py` goes the other way."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, product

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.text.number_words import CURRENCIES, MONTHS, SCALES, SMALL, TENS, ordinal, plural
from secondpass_algorithms.text.numerals import IN_DIGITS

Reading = tuple[str, ...]

_LONGEST_WORD = 32  # A longer one is an identifier, which no model knows in any form.
_LONGEST_UNGROUPED = 6  # More digits with no commas are a code or a telephone number.
_MOST_READINGS = 16
_SIGNS = {"%": "percent", "&": "and", "@": "at", "#": "number", "+": "plus", "°": "degrees"}


@word_cache
def readings(key: str) -> tuple[Reading, ...]:
    """For a normalized word, with the usual one first. There are none unless it has digits and is English."""
    if len(key) > _LONGEST_WORD or not _SAYABLE.fullmatch(key):
        return ()
    pieces, at = [], 0
    while at < len(key):
        for pattern, say in _PIECES:
            if match := pattern.match(key, at):
                pieces.append(list(say(match)))
                at = match.end()
                break
        else:
            at += 1  # Punctuation inside the word.
    joined = (sum(choice, ()) for choice in islice(product(*pieces), _MOST_READINGS))
    return tuple(dict.fromkeys(joined))


def _money(match: re.Match[str]) -> Iterator[Reading]:
    currency, hundredth = CURRENCIES[match["sign"]]
    whole, small = int(match["whole"].replace(",", "")), int(match["small"] or 0)
    cents = (*_cardinal(small), _counted(hundredth, small))
    if small and not whole:
        yield cents
        return
    for number in _wholes(f"{whole:,}"):
        amount = (*number, _counted(currency, whole))
        yield from (
            [(*amount, "and", *cents), (*amount, *cents), (*amount, *_cardinal(small))] if small else [amount]
        )


def _clock(match: re.Match[str]) -> Iterator[Reading]:
    hour, minutes = _cardinal(int(match["hour"])), int(match["minutes"])
    yield from [(*hour, *_second_pair(minutes))] if minutes else [hour, (*hour, "o'clock")]


def _date(match: re.Match[str]) -> Iterator[Reading]:
    name, (*tens, units) = MONTHS[int(match["month"]) - 1], _cardinal(int(match["day"]))
    for year in islice(_wholes(match["year"]), 2):
        yield (name, *tens, ordinal(units), *year)
        yield ("the", *tens, ordinal(units), "of", name, *year)


def _number(match: re.Match[str]) -> Iterator[Reading]:
    decimals = ("point", *_digits(match["decimals"])) if match["decimals"] else ()
    whole, ending = match["whole"], match["ending"]
    is_ordinal = ending and not ending.endswith("s")
    for *words, last in _wholes(whole, is_quantity=bool(decimals or is_ordinal)):
        yield (*words, ordinal(last) if is_ordinal else plural(last) if ending else last, *decimals)


def _wholes(digits: str, is_quantity: bool = False) -> Iterator[Reading]:
    """As a year, as a quantity, in pairs or digit by digit."""
    bare = digits.replace(",", "")
    value, may_be_code = int(bare), bare == digits and len(bare) > 1 and not is_quantity
    is_code = may_be_code and (bare[0] == "0" or len(bare) > _LONGEST_UNGROUPED)
    hundreds, rest = divmod(value, 100)
    pairs = (*_cardinal(hundreds), *(_second_pair(rest) if rest else ("hundred",)))
    if may_be_code and not is_code and 1100 <= value < 2100 and rest >= 10:
        yield pairs
    if not is_code:
        yield _cardinal(value)
        if hundreds and rest:
            yield (*_cardinal(value - rest), "and", *_cardinal(rest))
        if may_be_code and 0 < hundreds < 100:
            yield pairs
    if may_be_code:
        yield _digits(bare)
        yield tuple("oh" if word == SMALL[0] else word for word in _digits(bare))


def _second_pair(value: int) -> Reading:
    """The end of "nineteen oh five" or "six thirty"."""
    return ("oh", SMALL[value]) if value < 10 else _cardinal(value)


def _counted(noun: str, count: int) -> str:
    return noun if count == 1 else plural(noun)


def _digits(digits: str) -> Reading:
    return tuple(SMALL[int(digit)] for digit in digits)


def _cardinal(value: int) -> Reading:
    if value < len(SMALL):
        return (SMALL[value],)
    words: Reading
    if value < 100:
        words, rest = (TENS[value // 10 - 2],), value % 10
    else:
        name, scale = next(entry for entry in SCALES.items() if value >= entry[1])
        words, rest = (*_cardinal(value // scale), name), value % scale
    return words + _cardinal(rest) if rest else words


_CURRENCY = f"[{''.join(CURRENCIES)}]"
_SIGN = f"[{''.join(_SIGNS)}]"
_SAYABLE = re.compile(rf"(?=.*[0-9])(?:[ -~]|{_CURRENCY}|{_SIGN})+")
_DAY, _MONTH, _YEAR = r"(?:0?[1-9]|[12][0-9]|3[01])", r"(?:0?[1-9]|1[0-2])", r"(?P<year>[12][0-9]{3})"
_AMOUNT = r"(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.(?P<small>[0-9]{2}))?(?![0-9.,])"
_SAYERS: dict[str, Callable[[re.Match[str]], Iterator[Reading]]] = {
    rf"(?P<sign>{_CURRENCY}){_AMOUNT}": _money,
    rf"{_YEAR}-(?P<month>{_MONTH})-(?P<day>{_DAY})$": _date,
    rf"(?P<month>{_MONTH})/(?P<day>{_DAY})/{_YEAR}$": _date,
    rf"(?P<day>{_DAY})/(?P<month>{_MONTH})/{_YEAR}$": _date,
    r"(?P<hour>[012]?[0-9]):(?P<minutes>[0-5][0-9])(?![0-9:])": _clock,
    IN_DIGITS.pattern: _number,
    r"([ap])\.?m\b": lambda match: iter([(f"{match[1]}m",), (match[1], "m")]),
    r"[a-z]+(?:'[a-z]+)*": lambda match: iter([(match[0],)]),
    _SIGN: lambda match: iter([(_SIGNS[match[0]],)]),
}
_PIECES = [(re.compile(pattern), say) for pattern, say in _SAYERS.items()]
"""The first that matches reads the next piece of a word."""
