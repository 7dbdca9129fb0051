"""Splits a written word into pieces that can be said: `b-52` into `b.`, `fifty` and `two`."""

import re
import unicodedata
from collections.abc import Iterator

from secondpass_algorithms.text.number_words import SMALL
from secondpass_algorithms.text.readings import readings

_UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "th", "þ": "th", "ı": "i"}
)
_SIGNS = {"%": "percent", "&": "and", "@": "at", "#": "hash", "+": "plus", "=": "equals"}
_PIECE = re.compile(r"(?P<letters>[a-z]+(?:'[a-z]+)*)|[^\W_]|[%&@#+=]")


def spoken_pieces(key: str) -> Iterator[str]:
    """English spellings, names of letters (`a.`, as CMUdict has them) and characters of other scripts."""
    decomposed = unicodedata.normalize("NFKD", key).lower().translate(_UNACCENTED)
    folded = "".join(character for character in decomposed if not unicodedata.combining(character))
    folded = re.sub(r"\d", lambda digit: str(int(digit[0])), folded)  # Those of any script.
    said = readings(folded)
    for match in _PIECE.finditer(" ".join(said[0]) if said else folded):
        if match["letters"] and len(match[0]) == 1:
            yield f"{match[0]}."
        elif match[0].isdecimal():
            yield SMALL[int(match[0])]
        else:
            yield _SIGNS.get(match[0], match[0])
