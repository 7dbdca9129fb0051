"""The files that name a CTC model's columns: `vocab.json`, `tokens.txt` and their kin."""

import re
from collections.abc import Iterable
from functools import lru_cache
from os.path import exists, isfile  # Unlike Path's, these never raise.
from pathlib import Path

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.source import open_file
from secondpass_algorithms.formats.text import blocks, check_size, decode

USUAL_NAMES = ("vocab.json", "tokens.txt")
_JSON_START = re.compile(r'\s*(?:\{\s*(?:"[^\n]*"\s*:|\}\s*$)|\[\s*(?:"[^\n]*"\s*[,\]]|\]\s*$))')
_NUMBERED = re.compile(r"(.*)[ \t](\d{1,9})\s*")


def read_tokens(path: Path) -> tuple[str, ...]:
    with locating(path):
        if exists(path) and not isfile(path):  # noqa: PTH110, PTH113
            raise InvalidInputError("a vocabulary must be a regular file")  # A pipe could block for ever.
        with open_file(path) as source:
            return tokens_in(source.chunks)


def tokens_in(chunks: Iterable[bytes]) -> tuple[str, ...]:
    """In the order of their columns."""
    text = bytearray()
    for block in blocks(iter(chunks)):
        text += block
        check_size(len(text), "the vocabulary")
    if not (tokens := _parsed(bytes(text))):
        raise InvalidInputError("the vocabulary is empty")
    return tokens


def in_order(columns: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    pairs = sorted(columns)
    for expected, (column, token) in enumerate(pairs):
        if column > expected:
            raise InvalidInputError(f"the vocabulary has no token for column {expected}")
        if column < expected:
            both = f"{excerpt(pairs[column][1])} and {excerpt(token)}"
            raise InvalidInputError(f"the vocabulary gives column {column} to both {both}")
    return tuple(token for _, token in pairs)


@lru_cache(maxsize=1)  # A manifest's rows mostly name the same one.
def _parsed(content: bytes) -> tuple[str, ...]:
    if _JSON_START.match(text := decode(content)):
        if (field := Field.parse(text)).kind is list:
            return tuple(each.string() for each in field.elements())
        return in_order((column.index(), token) for token, column in field.members())
    lines = [line for line in text.split("\n") if line]
    # A last line of one space is the token between words, unless the vocabulary has that already.
    has_delimiter = not {" ", "|"}.isdisjoint(lines[:-1])
    while lines and lines[-1].isspace() and (has_delimiter or lines[-1] != " "):
        lines.pop()
    numbered = [_NUMBERED.fullmatch(line) for line in lines if not line.isspace()]
    if any(numbered):
        if not all(numbered):
            raise InvalidInputError("only some of the vocabulary's lines end in a column's number")
        return in_order((int(each[2]), each[1].strip(" \t") or " ") for each in numbered if each)
    if crowded := next((line for line in lines if len(line.split()) > 1), None):
        raise InvalidInputError(f"the vocabulary is not JSON, and {excerpt(crowded)} is not one token")
    return tuple(line.strip(" \t") or " " for line in lines)
