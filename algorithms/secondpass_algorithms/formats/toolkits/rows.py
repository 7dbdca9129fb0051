"""What these formats share: numbered lines, and numbers that name their line when they are bad."""

import math
import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager

from secondpass_algorithms.base.errors import InvalidInputError, LimitError, UserError
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import blocks, check_size, preview

Row = tuple[int, bytes]
"""A line's number, and its text without the space around it."""

NUMBER = rb"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"

MAX_ROWS = 2_000_000

_NUMBER = re.compile(NUMBER + rb"|-(?i:inf|infinity)")
_MAX_DIGITS = 18
_WHOLE_HEAD_BYTES = 1 << 14


class RowError(InvalidInputError):
    """A fault on a known line of a file whose name is not known here."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Rows:
    """The rows of one utterance, packed so that they are cheap to hold and to pickle."""

    def __init__(self) -> None:
        self._lines = array("q")
        self._text = bytearray()

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[Row]:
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


@contextmanager
def placed(file: str, line: int) -> Iterator[None]:
    """Puts the place in front of any fault: its own line if it knows one, and otherwise this one."""
    try:
        yield
    except RowError as error:
        raise located(InvalidInputError(str(error)), file, error.line) from None
    except UserError as error:
        raise located(error, file, line) from None


def filled_rows(source: Source) -> Iterator[Row]:
    line = 0
    for block in blocks(source.chunks):
        for text in block.splitlines():
            line += 1
            if stripped := text.strip():
                yield line, stripped


def sections(
    source: Source, opening: re.Pattern[bytes], body: re.Pattern[bytes]
) -> Iterator[tuple[str, Rows]]:
    """The utterances of joined files, with default ids. One begins where `opening` follows `body`."""
    name, rows, in_body = stem(source.name), Rows(), False
    for line, text in filled_rows(source):
        if in_body and opening.match(text):
            yield name, rows
            name, rows, in_body = f"{stem(source.name)}-{line}", Rows(), False
        in_body = in_body or body.match(text) is not None
        rows.add(line, text)
        rows.check_size()
    if rows:
        yield name, rows


def first_lines(head: bytes, comment: bytes | tuple[bytes, ...] = ()) -> list[bytes]:
    """The filled lines of a file's head, without one that the head may have cut."""
    lines = preview(head).splitlines()
    whole = lines[:-1] if len(head) >= _WHOLE_HEAD_BYTES and len(lines) > 1 else lines
    return [line for line in map(bytes.strip, whole) if line and not line.startswith(comment)]


def spelling(field: bytes, line: int) -> str:
    try:
        return field.decode()
    except UnicodeDecodeError as error:
        cause = f"byte 0x{field[error.start]:02X} is not UTF-8; convert the file from its code page to UTF-8"
        raise RowError(line, cause) from None


def log_number(field: bytes, what: str, line: int) -> float:
    """A number, or minus infinity."""
    if not _NUMBER.fullmatch(field) or (value := float(field)) == math.inf:
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a number")
    return value


def number(field: bytes, what: str, line: int) -> float:
    if (value := log_number(field, what, line)) == -math.inf:
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a finite number")
    return value


def whole_number(field: bytes, what: str, line: int) -> int:
    if not field.isdigit() or len(field) > _MAX_DIGITS:
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a whole number")
    return int(field)
