"""The one place that knows how text is saved. Readers see UTF-8 with LF line ends and no byte-order mark.

Text stays in bytes, for compiled readers. Whether it is valid UTF-8 is left to `decode`, which a reader
calls on each utterance, so that one bad byte spoils no other.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import itemgetter
from pathlib import Path

from secondpass_algorithms.base.errors import InvalidInputError, LimitError, UserError
from secondpass_algorithms.formats.faults import OffsetError, RowError, located
from secondpass_algorithms.formats.source import HEAD_BYTES, Source, open_file

MAX_UTTERANCE_BYTES = 128 << 20  # An utterance's text is held in memory whole.

# Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
_WIDE_START = re.compile(
    rb"""(?P<utf_32_le> \xff\xfe\0\0) | (?P<utf_32_be> \0\0\xfe\xff)
       | (?P<utf_16_le> \xff\xfe | [^\0]\0[^\0]\0) | (?P<utf_16_be> \xfe\xff | \0[^\0]\0[^\0])""",
    re.VERBOSE,
)


def preview(head: bytes) -> bytes:
    """The beginning of a file as text, whatever it really is."""
    if encoding := _wide_encoding(head):
        head = head.decode(encoding, errors="replace").encode()
    return _cleaned(head)


def first_lines(head: bytes, comment: bytes | tuple[bytes, ...] = ()) -> list[bytes]:
    """The stripped lines of a file's head, without blanks, comments or a last line that may be cut."""
    lines = preview(head).split(b"\n")
    if len(head) >= HEAD_BYTES and len(lines) > 1:
        lines.pop()
    return [line for line in map(bytes.strip, lines) if line and not line.startswith(comment)]


def lines_of(source: Source) -> Iterator[bytes]:
    return chain.from_iterable(map(bytes.splitlines, blocks(source.chunks)))


def filled_lines(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank, stripped, with its number."""
    return filter(itemgetter(1), enumerate(map(bytes.strip, lines_of(source)), 1))


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, stripped, with its number. The file may be gzipped, or UTF-16."""
    for first, text in read_blocks(path):
        yield from (pair for pair in enumerate(map(str.strip, text.split("\n")), first) if pair[1])


def read_blocks(path: Path) -> Iterator[tuple[int, str]]:
    """A file's decoded text in blocks of whole lines, each with the number of its first line."""
    number = 1
    try:
        with open_file(path) as source:
            for block in blocks(source.chunks):
                yield number, decode(block)
                number += block.count(b"\n")
    except UserError as error:
        raise located(error, path, number) from None


def blocks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A file's text in blocks of whole lines. The last line may lack its newline."""
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    if encoding := _wide_encoding(head):
        chunks = _transcoded(chunks, encoding)
    pending = bytearray()
    for chunk in chunks:
        # A CR at the very end may be half of a CRLF.
        if cut := max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1:
            yield _cleaned(bytes(pending) + chunk[:cut])
            pending.clear()
        pending += chunk[cut:]
        check_size(len(pending), "a line")
    if pending:
        yield _cleaned(bytes(pending))


def decode(text: bytes, line: int | None = None) -> str:
    """Give `line` if the text is one row, from that line of the file."""
    try:
        return text.decode()
    except UnicodeDecodeError as error:
        cause = f"byte 0x{text[error.start]:02X} is not UTF-8; convert the file from its code page to UTF-8"
        raise (RowError(line, cause) if line else OffsetError(cause, text, error.start)) from None


def check_size(size: int, what: str) -> None:
    if size > MAX_UTTERANCE_BYTES:
        raise LimitError(f"{what} is longer than the limit of {MAX_UTTERANCE_BYTES >> 20} MiB")


def _wide_encoding(head: bytes) -> str | None:
    match = _WIDE_START.match(head)
    return match.lastgroup if match else None


def _transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeDecodeError as error:
        raise InvalidInputError(f"the file is not valid {error.encoding.upper()}: {error.reason}") from None


def _cleaned(lines: bytes) -> bytes:
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not lines.isascii():  # Files joined by `cat` have a mark where each began.
        lines = lines.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return lines
