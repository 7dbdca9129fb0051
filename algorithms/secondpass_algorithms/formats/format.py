"""What a reader provides, and how one is chosen for a file."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, no_such
from secondpass_algorithms.formats.source import HEAD_BYTES, Source
from secondpass_algorithms.formats.text import preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

_AUDIO = (b"RIFF", b"fLaC", b"OggS", b"ID3")


class Format(NamedTuple):
    name: str
    recognise: Callable[[bytes], bool]
    """Whether a file that begins with these bytes is in this format."""
    scan: Callable[[Source, ReadOptions], Iterator[Entry]]
    """Raises a `UserError` only for a fault that ends the file; others belong to their entries."""
    is_compiled: bool = False
    """A compiled reader is fast enough to need no limit on the fields that a client sends."""


def only_by_name(head: bytes) -> bool:
    """The `recognise` of a format that only `--format` can choose."""
    return False


def choose(formats: Sequence[Format], source: Source, name: str | None) -> Format:
    """The format of that name or, given none, the first that recognises the content."""
    if len(source.head) < HEAD_BYTES and not preview(source.head).lstrip():
        raise InvalidInputError("the file is empty")
    for candidate in formats:
        if candidate.recognise(source.head) if name is None else candidate.name == name:
            return candidate
    if name is None and source.head.startswith(_AUDIO):
        raise InvalidInputError("this is audio; secondpass takes what a recognizer made of it")
    if name is None:
        raise InvalidInputError(
            "the content is in no known format; to see what is wrong, name it with --format"
        )
    raise InvalidInputError(no_such("format", name, [known.name for known in formats]))
