"""Plain text files with one item a line."""

from collections.abc import Iterator
from pathlib import Path

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats.faults import located
from secondpass_algorithms.formats.source import open_file
from secondpass_algorithms.formats.text import blocks, decode


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, stripped, with its number. The file may be gzipped, or UTF-16."""
    number = 1
    try:
        with open_file(path) as source:
            for block in blocks(source.chunks):
                lines = map(str.strip, decode(block).split("\n"))
                yield from (pair for pair in enumerate(lines, number) if pair[1])
                number += block.count(b"\n")
    except UserError as error:
        raise located(error, str(path), number) from None
