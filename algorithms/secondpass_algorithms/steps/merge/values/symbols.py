"""The symbols in which values are spoken. Case, accents and a code's separators are not among them."""

import unicodedata
from collections.abc import Sequence
from string import ascii_lowercase, digits

import numpy as np

from secondpass_algorithms.base.compiled import Ints

ALPHANUMERIC = ascii_lowercase + digits
MARKS = ".@-_+"
MONTH_SYMBOLS = "ABCDEFGHIJKL"
"""A month that is said by name is one symbol."""
SYMBOLS = ALPHANUMERIC + " " + MARKS + MONTH_SYMBOLS
INDEX = {symbol: index for index, symbol in enumerate(SYMBOLS)}
SPACE = INDEX[" "]
SILENT = len(SYMBOLS)
"""The column after the symbols': what was heard is no part of the value."""

LONGEST_VALUE = 100
"""In symbols. Weights of longer strings could overflow."""

ODDS = 20.0
"""One over a symbol's probability before anything is heard. By judgement: between 10 and 36."""

_UNDECOMPOSED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "’": "'"})


def folded(text: str) -> str:
    """In lower case, without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_UNDECOMPOSED))
    return "".join(part for part in parts if not unicodedata.combining(part))


def packed(strings: Sequence[str]) -> tuple[Ints, Ints]:
    """For kernels: string `k` is `symbols[bounds[k]:bounds[k + 1]]`."""
    symbols = np.fromiter(map(INDEX.__getitem__, "".join(strings)), np.int32)
    return symbols, np.cumsum([0, *map(len, strings)], dtype=np.int32)
