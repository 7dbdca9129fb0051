"""Files that hold several utterances, each as a run of rows."""

import re
from array import array
from collections.abc import Iterator

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import check_size, filled_lines

MAX_ROWS = 2_000_000  # Of one utterance: each row costs microseconds in Python.


class Rows:
    """The rows of one utterance, packed so that they are cheap to hold and to pickle."""

    def __init__(self) -> None:
        self._lines = array("q")
        self._text = bytearray()

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        return zip(self._lines, bytes(self._text).splitlines())

    @property
    def first_line(self) -> int:
        return self._lines[0]

    @property
    def last_line(self) -> int:
        return self._lines[-1]

    def add(self, line: int, text: bytes) -> None:
        self._lines.append(line)
        self._text += text + b"\n"

    def check_size(self) -> None:
        check_size(len(self._text), "an utterance")
        if len(self) > MAX_ROWS:
            raise LimitError(f"an utterance is longer than the limit of {MAX_ROWS:,} lines")


def sections(
    source: Source, opening: re.Pattern[bytes], body: re.Pattern[bytes]
) -> Iterator[tuple[str, Rows]]:
    """Each utterance's default id and rows. The next begins at an `opening` row after a `body` row."""
    name, rows, in_body = stem(source.name), Rows(), False
    for line, text in filled_lines(source):
        if in_body and opening.match(text):
            yield name, rows
            name, rows, in_body = f"{stem(source.name)}-{line}", Rows(), False
        in_body = in_body or body.match(text) is not None
        rows.add(line, text)
        rows.check_size()
    if rows:
        yield name, rows
