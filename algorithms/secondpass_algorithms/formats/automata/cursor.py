"""Little-endian binary data from a stream, and the keys of Kaldi's binary archives."""

from collections.abc import Callable, Iterator
from struct import Struct
from typing import Any

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import failed, located
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import check_size
from secondpass_algorithms.formats.utterance import Entry

_MAX_KEY_BYTES = 4096  # As long as a path may be. A longer key means that the file is damaged.
KEY = rb"[^\0- ]{1,%d} " % _MAX_KEY_BYTES


class Cursor:
    """Buffers only bytes that the file really has, so a wrong length in it allocates nothing."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._pending = bytearray()
        self.position = 0

    def peek(self, size: int) -> bytes:
        """The next bytes; fewer at the end of the file."""
        while len(self._pending) < size and (chunk := next(self._chunks, None)) is not None:
            self._pending += chunk
        return bytes(self._pending[:size])

    def take(self, size: int) -> bytes:
        if size < 0:
            raise InvalidInputError("a length is negative; the file is damaged")
        check_size(size, "a field")
        if len(data := self.peek(size)) < size:
            raise InvalidInputError(f"the file is truncated: {size:,} bytes are due and {len(data):,} remain")
        del self._pending[:size]
        self.position += size
        return data

    def unpack(self, layout: Struct) -> tuple[Any, ...]:
        return layout.unpack(self.take(layout.size))

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little", signed=True)

    def skip(self, marker: bytes) -> bool:
        """Pass the marker, if it comes next."""
        return self.peek(len(marker)) == marker and bool(self.take(len(marker)))


def checked_count(count: int, limit: int, things: str) -> int:
    if not 0 <= count <= limit:
        raise InvalidInputError(f"the file claims {count:,} {things}; there may be 0 to {limit:,}")
    return count


def utf8(data: bytes, what: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise InvalidInputError(f"byte 0x{data[error.start]:02X} in {what} is not UTF-8") from None


def scan_archive(source: Source, read: Callable[[Cursor, str, str], Entry]) -> Iterator[Entry]:
    """`read` gets each entry's key and place. Entries state no length, so damage ends the archive."""
    cursor = Cursor(source.chunks)
    while cursor.peek(1):
        if cursor.peek(1).isspace():
            cursor.take(1)
            continue
        name, place = stem(source.name), f"{source.name}, byte {cursor.position}"
        try:
            name = _key(cursor)
            yield read(cursor, name, place)
        except UserError as error:
            yield failed(name, located(error, f"{source.name}, byte {cursor.position}"))
            return


def _key(cursor: Cursor) -> str:
    key = bytearray()
    while (byte := cursor.take(1)) != b" ":
        key += byte
        if byte < b" " or len(key) > _MAX_KEY_BYTES:
            raise InvalidInputError("no utterance's key is where one should be; the file is damaged")
    return utf8(bytes(key), "a key")
