"""Reads one number, in digits or in English words, from a list of lower-case tokens."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from secondpass_algorithms.text.number_words import SCALES, SMALL, TENS, ordinal, plural

ORDINAL, PLURAL = "th", "s"
IN_DIGITS = re.compile(
    r"(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)(?:\.(?P<decimals>[0-9]+))?"
    r"(?:(?P<ending>st|nd|rd|th|'?s)(?![^\W_]))?"
)

_DIGIT = re.compile("[0-9]")
_VALUES = {word: value for value, word in enumerate(SMALL)} | dict(zip(TENS, range(20, 100, 10))) | SCALES
_WORDS = {
    **{word: (value, "") for word, value in _VALUES.items()},
    **{ordinal(word): (value, ORDINAL) for word, value in _VALUES.items()},
    **{plural(word): (_VALUES[word], PLURAL) for word in (*TENS, "hundred", "thousand")},
}
"""Each word's value and ending."""
_DIGITS = {word: str(value) for value, word in enumerate(SMALL[:10])} | {"oh": "0", "o": "0", "nought": "0"}
_REPEATS = {"double": 2, "triple": 3, "treble": 3}
_LONGEST_SCALED = 20  # Digits. `Decimal` would round a longer number.

FIRST_WORDS = frozenset({*_WORDS, *_DIGITS, *_REPEATS, "a"})
"""The words with which a number can begin."""


class Numeral(NamedTuple):
    whole: str
    """Digits, with any leading zeros."""
    decimals: str
    ending: str
    """Empty, `ORDINAL` or `PLURAL`."""
    stop: int
    """The index of the token after it."""


def has_digits(*words: str) -> bool:
    return _DIGIT.search("".join(words)) is not None


def read_numeral(tokens: Sequence[str], first: int) -> Numeral | None:
    """The longest number that begins there: "twenty five" is one, and "twenty twenty" is two."""
    numeral = _in_digits(tokens, first) or _dictated(tokens, first) or _in_words(tokens, first)
    numeral = numeral or _unspoken_digit(tokens, first)
    if numeral is None or numeral.ending:
        return numeral
    if not numeral.decimals and token_at(tokens, numeral.stop) == "point":
        numeral = _with_decimals(tokens, numeral)
    scale = SCALES.get(token_at(tokens, numeral.stop))
    is_scalable = numeral.decimals or IN_DIGITS.match(tokens[first])  # `_in_words` reads the other scales.
    if scale and is_scalable and len(numeral.whole + numeral.decimals) <= _LONGEST_SCALED:
        return scaled(numeral, scale)._replace(stop=numeral.stop + 1)
    return numeral


def scaled(numeral: Numeral, scale: int) -> Numeral:
    value = Decimal(f"{numeral.whole}.{numeral.decimals}") * scale
    whole, _, decimals = f"{value.normalize():f}".partition(".")
    return numeral._replace(whole=whole, decimals=decimals)


def token_at(tokens: Sequence[str], index: int) -> str:
    """Empty beyond either end."""
    return tokens[index] if 0 <= index < len(tokens) else ""


def _in_digits(tokens: Sequence[str], first: int) -> Numeral | None:
    if not (match := IN_DIGITS.fullmatch(token_at(tokens, first))):
        return None
    ending = "" if not match["ending"] else PLURAL if match["ending"] in ("s", "'s") else ORDINAL
    return Numeral(match["whole"].replace(",", ""), match["decimals"] or "", ending, first + 1)


def _dictated(tokens: Sequence[str], first: int) -> Numeral | None:
    """Reads "double five", and an "oh" that stands beside another digit."""
    before, word, after = (token_at(tokens, first + step) for step in (-1, 0, 1))
    if word in _REPEATS and after in _DIGITS:
        return Numeral(_DIGITS[after] * _REPEATS[word], "", "", first + 2)
    is_beside_digit = any(each in _VALUES or each.isdigit() for each in (before, after))
    if word in _DIGITS and word not in _VALUES and (is_beside_digit or word in (before, after)):
        return Numeral("0", "", "", first + 1)
    return None


def _unspoken_digit(tokens: Sequence[str], first: int) -> Numeral | None:
    """The 1 of "a dollar", and the 0 of "point five"."""
    word, following, then = (token_at(tokens, first + step) for step in range(3))
    if word == "a" and following in ("dollar", "euro"):
        return Numeral("1", "", "", first + 1)
    is_digit = following in SMALL[:10] or following in _DIGITS.values()
    return Numeral("0", "", "", first) if word == "point" and is_digit and then not in SCALES else None


def _in_words(tokens: Sequence[str], first: int) -> Numeral | None:
    """A cardinal or an ordinal. `total` holds the finished thousands and millions, and `group` the rest."""
    total = group = 0
    room, last_scale = 100, 0  # The next word must be worth less than `room`.
    found, after_scale, index = None, None, first
    if token_at(tokens, first) == "a" and _WORDS.get(token_at(tokens, first + 1), (0, ""))[0] >= 100:
        group, index = 1, first + 1
    while (word := token_at(tokens, index)) in _WORDS or (word == "and" and found and room == 100):
        index += 1
        if word == "and":
            continue
        value, ending = _WORDS[word]
        if value < 100:
            # In "eight hundred five five five", the digits are dictated, and none belongs to the hundred.
            is_dictated = (
                token_at(tokens, index - 2) == "hundred" and {word, token_at(tokens, index)} <= _DIGITS.keys()
            )
            is_duration = word == "second" and token_at(tokens, first - 1) == "a"  # "A thirty second clip".
            if value >= room or (found and (value == 0 or is_dictated or is_duration)):
                break
            group, room = group + value, 10 if value >= 20 else 0
        elif tokens[index - 2] == "and" or (found and not group):
            break
        elif group >= 100 if value == 100 else 0 < last_scale <= value:
            return after_scale  # In "one hundred two hundred", the "two" began another number.
        elif value == 100:
            group, room = (group or 1) * 100, 100
        else:
            total, group, room, last_scale = total + (group or 1) * value, 0, 100, value
        found = Numeral(str(total + group), "", ending, index)
        after_scale = found if value >= 100 else after_scale
        if ending or value == 0:
            break
    return found


def _with_decimals(tokens: Sequence[str], numeral: Numeral) -> Numeral:
    """After "point": single digits, or one number such as "twenty five"."""
    first = stop = numeral.stop + 1
    while token_at(tokens, stop) in _DIGITS:
        stop += 1
    decimals = "".join(_DIGITS[word] for word in tokens[first:stop])
    if not decimals and token_at(tokens, first) not in SCALES:
        # At most two tokens, so that a scale after them multiplies the whole number.
        words = [word for word in tokens[first : first + 2] if word not in SCALES]
        if (part := _in_digits(words, 0) or _in_words(words, 0)) and not (part.ending or part.decimals):
            decimals, stop = part.whole, first + part.stop
    return numeral._replace(decimals=decimals, stop=stop) if decimals else numeral
