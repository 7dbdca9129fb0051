"""Symbol tables, as OpenFst and Kaldi write them: a word and its number on each line."""

from pathlib import Path

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.lines import read_lines


def read_symbols(path: Path) -> dict[int, str]:
    symbols: dict[int, str] = {}
    for line, text in read_lines(path):
        *word, number = text.split()
        if len(word) != 1 or not (number.isascii() and number.isdigit() and len(number) < 19):
            raise located(InvalidInputError(f"{excerpt(text)} is not a word and its number"), str(path), line)
        if symbols.setdefault(int(number), word[0]) != word[0]:
            raise located(InvalidInputError(f"the number {number} stands for two words"), str(path), line)
    if not symbols:
        raise located(InvalidInputError("the symbol table is empty"), str(path))
    return symbols
