"""Bracketed trees, as in the Penn Treebank's `.mrg` files."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.models.syntax import Bracketed

_PIECE = re.compile(r"[()]|[^\s()]+")
_OPENING = re.compile(r"\(\s*[^\s()]*\s*\(\s*[^\s()]+\s*[^\s)]")
_FUNCTION_TAGS = re.compile(r"(?<=\w)[-=|].*")
_WRAPPERS = ("", "ROOT", "TOP")
_EMPTY_ELEMENT = "-NONE-"
_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}


def is_treebank(path: Path) -> bool:
    """Whether the file begins as a tree does."""
    return bool(_OPENING.match(" ".join(line for _, line in islice(read_lines(path), 8))))


def read_trees(path: Path) -> Iterator[Bracketed]:
    """Each tree that has a word, without function tags, empty elements and a ROOT or TOP around it."""
    builder, start = _Builder(), 0
    for number, line in read_lines(path):
        for piece in _PIECE.findall(line):
            if not builder.open:
                builder, start = _Builder(), number
            try:
                builder.add(piece)
            except UserError as error:
                raise located(error, path, number) from None
            if not builder.open and builder.tree.tokens:
                yield builder.tree
    if builder.open:
        raise located("the tree that begins here is never closed", path, start)


class _Builder:
    def __init__(self) -> None:
        self.tree = Bracketed([], [], [])
        self.open: list[tuple[str, int]] = []
        """The label and the first word of each open bracket."""
        self._previous = ""
        self._word = ""

    def add(self, piece: str) -> None:
        if self._word and piece != ")":
            raise InvalidInputError(f"expected ')' after the word {excerpt(self._word)}")
        if piece == "(":
            self.open.append(("", len(self.tree.tokens)))
        elif not self.open:
            raise InvalidInputError(f"{excerpt(piece)} is outside any tree")
        elif piece == ")":
            self._close()
        elif self._previous == "(":
            self.open[-1] = _FUNCTION_TAGS.sub("", piece) if piece[0] != "-" else piece, self.open[-1][1]
        elif self._previous == ")":
            raise InvalidInputError(f"the word {excerpt(piece)} has no tag")
        else:
            self._word = piece
        self._previous = piece

    def _close(self) -> None:
        label, first = self.open.pop()
        tokens, tags, brackets = self.tree
        if not self._word and self._previous != ")":
            raise InvalidInputError(f"the bracket {excerpt(label)} is empty")
        if self._word and label != _EMPTY_ELEMENT:
            tokens.append(_ESCAPES.get(self._word, self._word))
            tags.append(label)
        elif first < len(tokens) and label not in _WRAPPERS:
            brackets.append((label, first, len(tokens)))
        self._word = ""
