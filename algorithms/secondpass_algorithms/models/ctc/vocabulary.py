"""What each column of a CTC model spells, and where it begins a word."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.caching import weighed_cache
from secondpass_algorithms.base.compiled import Bools, Bytes, Ints, inlined
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.limits import check_count
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.words import trimmed

MAX_TOKENS, MAX_TOKEN_CHARACTERS = 300_000, 200
SPACE = ord(" ")
BLANK = -1
"""Stands for the blank, and for every special token, since those spell nothing either."""

_BLANK_NAMES = frozenset({"<pad>", "[pad]", "<blank>", "[blank]", "<blk>", "<b>", "<ctc_blank>", "<eps>", ""})
_SPECIAL = re.compile(r"<[^<>\s]+>|\[[^\[\]\s]+\]|#\d+")
_BYTE_PIECE = re.compile(r"<0x([0-9A-Fa-f]{2})>")
_HAN_LEAD_BYTES = range(0xE3, 0xEA)  # In UTF-8, these begin kana and the common Chinese characters.
_CACHED_TOKENS = 2 * MAX_TOKENS

# Byte-level vocabularies print a visible byte as itself, and number the others from U+0100.
_VISIBLE = [*range(0x21, 0x7F), *range(0xA1, 0xAD), *range(0xAE, 0x100)]
_BYTE_OF = {chr(byte): byte for byte in _VISIBLE} | {
    chr(0x100 + rank): byte for rank, byte in enumerate(sorted(set(range(0x100)) - set(_VISIBLE)))
}


class TokenTable(NamedTuple):
    """The vocabulary for kernels. Token `t` has the bytes `text[text_offsets[t]:text_offsets[t + 1]]`."""

    text: Bytes
    text_offsets: Ints
    key: Bytes
    """The same in lower case, as language models spell."""
    key_offsets: Ints
    is_mark: Bools
    """For each byte of `key`, whether it is punctuation."""
    opens: Bools
    """For each token, whether it ends the word before it. One with no text is a delimiter."""
    is_unspaced: Bools
    is_letter: Bools


@inlined
def begins_word(tokens: TokenTable, previous: int, token: int) -> bool:
    """Whether `token`, which has text, begins a word after `previous`, which is `BLANK` at the start."""
    if previous == BLANK or tokens.opens[token] or is_delimiter(tokens, previous):
        return True
    return bool(tokens.is_unspaced[previous] and tokens.is_letter[token])


@inlined
def is_delimiter(tokens: TokenTable, token: int) -> bool:
    return bool(tokens.text_offsets[token] == tokens.text_offsets[token + 1])


@dataclass(frozen=True, eq=False)
class Vocabulary:
    tokens: tuple[str, ...]
    widths: tuple[int, ...]
    """How many columns a matrix may have: one for each token, or one more for the blank."""
    token_of_column: Ints
    """The column itself, or `BLANK`."""
    table: TokenTable

    @staticmethod
    def of(tokens: Sequence[str] | Mapping[str, int], blank: int | str | None = None) -> "Vocabulary":
        """`tokens` are in the order of the columns, or map to them. `blank` is a column or a token.

        Without it, the blank is the token with one of the usual names, or else an extra last column.
        """
        check_count(len(tokens), MAX_TOKENS, "the vocabulary", "tokens")
        listed = _in_column_order(tokens) if isinstance(tokens, Mapping) else tuple(tokens)
        if set(map(type, listed)) != {str}:
            raise InvalidInputError("the vocabulary must be a list of tokens, each a string")
        if blank is not None and type(blank) not in (int, str):
            raise InvalidInputError("the blank must be a column's number or a token")
        return _cached((listed, blank))


def _in_column_order(columns: Mapping[str, int]) -> tuple[str, ...]:
    if set(map(type, columns.values())) - {int} or set(columns.values()) != set(range(len(columns))):
        raise InvalidInputError(f"the vocabulary's columns must be 0 to {len(columns) - 1}, each once")
    return tuple(sorted(columns, key=columns.__getitem__))


def _build(request: tuple[tuple[str, ...], int | str | None]) -> Vocabulary:
    tokens, blank = request
    check_count(max(map(len, tokens)), MAX_TOKEN_CHARACTERS, "a token of the vocabulary", "characters")
    count = len(tokens)
    if isinstance(blank, str):
        if blank not in tokens:
            raise InvalidInputError(f"the blank {blank[:40]!r} is not in the vocabulary")
        blank = tokens.index(blank)
    if blank is None:
        is_named = not _BLANK_NAMES.isdisjoint(map(str.lower, tokens))
        widths = (count, count + 1) if is_named else (count + 1,)
    elif 0 <= blank <= count:
        widths = (max(count, blank + 1),)
    else:
        raise InvalidInputError(f"the blank is column {blank}; the vocabulary has {count} tokens")
    texts = _texts(["" if column == blank else token for column, token in enumerate(tokens)])
    columns = [column if text else BLANK for column, text in enumerate(texts)]
    return Vocabulary(tokens, widths, np.array([*columns, BLANK], np.int32), _table(texts))


_cached = weighed_cache(
    _build, lambda request: len(request[0]) + sum(map(len, request[0])) // 8, _CACHED_TOKENS
)


def _texts(tokens: Sequence[str]) -> list[bytes]:
    """What each token prints, with a space before it if it opens a word."""
    is_sentencepiece = any(token.startswith("▁") for token in tokens)
    # Maltese has the letter Ġ, but then also a delimiter of its own.
    is_byte_level = not is_sentencepiece and (
        any(token.startswith("Ġ") and len(token) > 1 for token in tokens)
        or ("Ġ" in tokens and "|" not in tokens and " " not in tokens)
    )
    is_marked = is_sentencepiece or is_byte_level
    is_wordpiece = not is_marked and any(token.startswith("##") and token.strip("#") for token in tokens)
    has_bar = not (is_marked or is_wordpiece or " " in tokens)

    def text_of(token: str) -> bytes:
        if piece := _BYTE_PIECE.fullmatch(token):
            return bytes.fromhex(piece[1])
        if token.lower() == "<space>" or (has_bar and token == "|"):
            return b" "
        if not token or _SPECIAL.fullmatch(token):
            return b""
        if is_byte_level and all(letter in _BYTE_OF for letter in token):
            return bytes(_BYTE_OF[letter] for letter in token)
        if is_wordpiece:
            token = token[2:] if token.startswith("##") else token if token in "'’" else f" {token}"
        return token.replace("▁", " ").encode(errors="replace")

    return list(map(text_of, tokens))


def _table(printed: Sequence[bytes]) -> TokenTable:
    texts = [b"".join(text.split()) for text in printed]
    pieces = [text.decode(errors="surrogateescape") for text in texts]
    keys = [unicodedata.normalize("NFC", piece).lower().replace("’", "'") for piece in pieces]
    letters = [
        (letter.encode(errors="surrogateescape"), not trimmed(letter)) for key in keys for letter in key
    ]
    opens = [
        text[:1].isspace()
        or is_unspaced(piece[:1])
        or (bool(text) and text[0] in _HAN_LEAD_BYTES and _is_cut(piece))
        for text, piece in zip(printed, pieces)
    ]
    return TokenTable(
        *packed(texts),
        *packed([key.encode(errors="surrogateescape") for key in keys]),
        np.array([is_mark for letter, is_mark in letters for _ in letter], np.bool_),
        np.array(opens, np.bool_),
        np.array(list(map(is_unspaced, pieces)), np.bool_),
        np.array([piece[:1].isalnum() for piece in pieces], np.bool_),
    )


def _is_cut(piece: str) -> bool:
    """Whether it begins with a byte that is only part of a character."""
    return unicodedata.category(piece[0]) == "Cs"


def packed(texts: Sequence[bytes]) -> tuple[Bytes, Ints]:
    """The texts end to end, and where each begins."""
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return np.frombuffer(b"".join(texts), np.uint8).copy(), offsets
