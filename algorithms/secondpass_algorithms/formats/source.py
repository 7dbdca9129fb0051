"""A file's bytes as a bounded stream, whether from disk or from a client, gzipped or not."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, LimitError, NotFoundError

# These bound the time that a small gzip file, or one message from a client, can cost.
MAX_EXPANDED_FILE_BYTES = 16 << 30
MAX_EXPANDED_MESSAGE_BYTES = 64 << 20
MAX_MESSAGE_FIELDS = 2_000_000

HEAD_BYTES = 1 << 14  # A format is recognised by at least this much. A shorter head is the whole file.
STANDARD_INPUT = Path("-")

_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 16
# JSON may begin with a whole transcript, so its head grows until it shows enough keys to name its producer.
_JSON_START = re.compile(rb"""[\s\0\xef\xbb\xbf\xfe\xff\[]*+\{[\s\0]*+["']""")
_KEY_END = re.compile(rb"""["'][ \0]*+:""")
_HEAD_KEYS = 64
_MAX_HEAD_BYTES = 8 << 20  # The transcript of a hundred hours.
_KINDS = b"".join(
    b" " if 0 < byte <= 32 or byte == ord(",") else b"(" if byte in b"([{\\" else b"x" for byte in range(256)
)
"""Maps a separator to " ", an opening bracket or a backslash to "(", and any other byte to "x"."""


class Source(NamedTuple):
    name: str
    folder: Path | None
    """Where the paths in this file start from; None if it came from a client and may name none."""
    head: bytes
    """The beginning, to recognise the format by."""
    chunks: Iterator[bytes]
    """All the content, head included. Raises a `UserError` where it cannot go on."""


def stem(name: str) -> str:
    """A file's name up to its first dot."""
    base = os.path.basename(name)  # noqa: PTH119 (a Path costs ten times as much)
    return base.partition(".")[0] or base


@contextmanager
def open_file(path: Path) -> Iterator[Source]:
    if path == STANDARD_INPUT:
        with open(0, "rb", closefd=False) as given:
            yield source_of("stdin", Path.cwd(), _chunks(given, MAX_EXPANDED_FILE_BYTES))
        return
    try:
        file = path.open("rb")
    except (FileNotFoundError, NotADirectoryError):
        raise NotFoundError("there is no such file") from None
    except OSError as error:
        raise InvalidInputError(f"the file cannot be read: {error.strerror}") from None
    except ValueError:
        raise InvalidInputError("no file can have this name") from None
    with file:
        yield source_of(str(path), path.absolute().parent, _chunks(file, MAX_EXPANDED_FILE_BYTES))


@contextmanager
def open_bytes(content: bytes, name: str, file_count: int) -> Iterator[Source]:
    file: io.BufferedReader = io.BufferedReader(io.BytesIO(content))
    with file:
        yield source_of(name, None, _chunks(file, MAX_EXPANDED_MESSAGE_BYTES // file_count))


def with_field_limit(source: Source, limit: int) -> Source:
    """Limits the words, numbers and brackets, since each costs a Python reader time however short it is."""

    def chunks() -> Iterator[bytes]:
        count = 0
        for chunk in source.chunks:
            kinds = chunk.translate(_KINDS)
            count += kinds.count(b" x") + kinds.count(b"(")
            if count > limit:
                raise LimitError(f"there are more than the limit of {limit:,} words, numbers and brackets")
            yield chunk

    return source._replace(chunks=chunks())


def source_of(name: str, folder: Path | None, chunks: Iterator[bytes]) -> Source:
    head = b""
    while len(head) < HEAD_BYTES and (chunk := next(chunks, b"")):
        head += chunk
    if _JSON_START.match(head):
        parts, size, keys = [head], len(head), len(_KEY_END.findall(head))
        while keys < _HEAD_KEYS and size < _MAX_HEAD_BYTES and (chunk := next(chunks, b"")):
            parts.append(chunk)
            size, keys = size + len(chunk), keys + len(_KEY_END.findall(chunk))
        head = b"".join(parts)
    return Source(name, folder, head, chain([head], chunks))


def _chunks(file: io.BufferedReader, expanded_limit: int) -> Iterator[bytes]:
    size = 0
    try:
        compressed = file.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC)
        stream = gzip.GzipFile(fileobj=file) if compressed else file
        while chunk := stream.read1(_CHUNK_BYTES):
            size += len(chunk)
            if compressed and size > expanded_limit:
                raise LimitError(f"the gzip data expands beyond the limit of {expanded_limit >> 20:,} MiB")
            yield chunk
    except EOFError:
        raise InvalidInputError(f"the file is truncated: its gzip data stops after {size:,} bytes") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InvalidInputError(f"the gzip data is damaged after {size:,} bytes: {error}") from None
    except OSError as error:
        raise InvalidInputError(f"the file cannot be read: {error.strerror}") from None
