"""Symbol tables, as OpenFst and Kaldi write them: a word and its number on each line."""

from pathlib import Path

from secondpass_algorithms.formats.ctc.vocabularies import read_tokens
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.text import read_lines


def read_symbols(path: Path) -> dict[int, str]:
    """A CTC model's vocabulary will do too: JSON, or a token on each line."""
    symbols: dict[int, str] = {}
    for line, text in read_lines(path):
        is_json = text in ("{", "[") or text.startswith(('{"', '["', '{ "', '[ "'))
        if not symbols and (is_json or len(text.split()) == 1):
            tokens = read_tokens(path)
            # A bare list of whole words is refused, since nothing says which number it starts at.
            if is_json or any(token in "| " or token.startswith(("▁", "##")) for token in tokens):
                return dict(enumerate(tokens))
        *word, number = text.split()
        if len(word) != 1 or not (number.isascii() and number.isdigit() and len(number) < 19):
            raise located(f"{excerpt(text)} is not a word and its number", path, line)
        if symbols.setdefault(int(number), word[0]) != word[0]:
            raise located(f"the number {number} stands for two words", path, line)
    if not symbols:
        raise located("the symbol table is empty", path)
    return symbols
