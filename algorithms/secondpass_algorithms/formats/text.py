"""The one place that knows how text is saved. Readers see UTF-8 with LF line ends and no byte-order mark.

Text stays in bytes, for compiled readers. Whether it is valid UTF-8 is left to `decode`, which a reader
calls on each utterance, so that one bad byte spoils no other.
"""

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain

from secondpass_algorithms.errors import InvalidInputError, LimitError
from secondpass_algorithms.formats.faults import LineError

MAX_UTTERANCE_BYTES = 128 << 20

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it goes first.
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
)


def preview(head: bytes) -> bytes:
    """The beginning of a file as text, whatever it really is."""
    if encoding := _wide_encoding(head):
        head = head.decode(encoding, errors="replace").encode()
    return _cleaned(head)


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


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError as error:
        cause = f"byte 0x{text[error.start]:02X} is not UTF-8; convert the file from its code page to UTF-8"
        raise LineError(cause, text, error.start) from None


def check_size(size: int, what: str) -> None:
    if size > MAX_UTTERANCE_BYTES:
        raise LimitError(f"{what} is longer than the limit of {MAX_UTTERANCE_BYTES >> 20} MiB")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "UTF-16LE"
    return "UTF-16BE" if zeros == [True, False, True, False] else None


def _transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeDecodeError as error:
        raise InvalidInputError(f"the file is not valid {encoding}: {error.reason}") from None


def _cleaned(lines: bytes) -> bytes:
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not lines.isascii():  # Files joined by `cat` have a mark where each began.
        lines = lines.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return lines
