"""What these formats share: numbered lines, and numbers that name their line when they are bad."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from secondpass_algorithms.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import excerpt, located
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import blocks, preview

Row = tuple[int, bytes]
"""A line's number, and its text without the space around it."""

NUMBER = rb"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"

_NUMBER = re.compile(NUMBER + rb"|-(?i:inf|infinity)")
_MAX_DIGITS = 18
_WHOLE_HEAD_BYTES = 1 << 14


class RowError(InvalidInputError):
    """A fault on a known line of a file whose name is not known here."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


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
