"""Splits a written word into pieces that can be said: `b-52` into `b.`, `fifty` and `two`."""

import re
import unicodedata
from collections.abc import Iterator

from secondpass_algorithms.text import number_words
from secondpass_algorithms.text.number_words import SCALES, SMALL, TENS

_UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "ı": "i"}
)
_SIGNS = {"%": "percent", "&": "and", "@": "at", "#": "hash", "+": "plus", "=": "equals"}
_PIECE = re.compile(
    r"(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(?P<decimals>\d+)|(?P<suffix>st|nd|rd|th|'?s)\b)?"
    r"|(?P<letters>[a-z]+(?:'[a-z]+)*)"
    r"|[^\W_]|[%&@#+=]"
)
_SCALES = {name: size for name, size in SCALES.items() if name != "trillion"}  # As stored models read them.
_LONGEST_UNGROUPED = 6  # More digits with no commas are a code or a telephone number.


def spoken_pieces(key: str) -> Iterator[str]:
    """English spellings, names of letters (`a.`, as CMUdict has them) and characters of other scripts."""
    decomposed = unicodedata.normalize("NFKD", key).lower().translate(_UNACCENTED)
    folded = "".join(character for character in decomposed if not unicodedata.combining(character))
    for match in _PIECE.finditer(folded):
        if match["whole"]:
            yield from _number(match["whole"], match["decimals"], match["suffix"])
        elif match["letters"] and len(match[0]) == 1:
            yield f"{match[0]}."
        else:
            yield _SIGNS.get(match[0], match[0])


def _number(whole: str, decimals: str | None, suffix: str | None) -> list[str]:
    value = int(whole.replace(",", ""))
    plural = suffix in ("s", "'s")
    ordinal = suffix is not None and not plural
    if "," not in whole and (int(whole[0]) == 0 or len(whole) > _LONGEST_UNGROUPED):
        words = _digits(whole)
    elif len(whole) == 4 and 1100 <= value < 2100 and value % 100 >= 10 and not (decimals or ordinal):
        words = _cardinal(value // 100) + _cardinal(value % 100)  # A year.
    else:
        words = _cardinal(value)
    if ordinal:
        words[-1] = number_words.ordinal(words[-1])
    elif plural:
        words[-1] += "'s"  # Sounds the same, and needs no change of spelling.
    return [*words, "point", *_digits(decimals)] if decimals else words


def _digits(digits: str) -> list[str]:
    return [SMALL[int(digit)] for digit in digits]


def _cardinal(value: int) -> list[str]:
    if value < len(SMALL):
        return [SMALL[value]]
    if value < 100:
        words, rest = [TENS[value // 10 - 2]], value % 10
    else:
        name, scale = next(entry for entry in _SCALES.items() if value >= entry[1])
        words, rest = [*_cardinal(value // scale), name], value % scale
    return words + _cardinal(rest) if rest else words
