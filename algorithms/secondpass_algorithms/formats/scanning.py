"""Turns a file into entries. An error is raised only when the entry that it spoils is loaded."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import manifest, nemo, responses, toolkits
from secondpass_algorithms.formats.faults import failed, located
from secondpass_algorithms.formats.format import Format, choose
from secondpass_algorithms.formats.printed_python import as_json
from secondpass_algorithms.formats.recognizers import RECOGNIZER_FORMATS
from secondpass_algorithms.formats.source import (
    MAX_MESSAGE_FIELDS,
    STANDARD_INPUT,
    Source,
    open_bytes,
    open_file,
    stem,
    with_field_limit,
)
from secondpass_algorithms.formats.text import preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions

# A recognizer's JSON Lines would pass for a manifest, so they get the first look.
_MANIFEST = Format("manifest", manifest.recognise, manifest.scan)
_NEMO = Format("nemo", nemo.recognise, nemo.scan)
_FORMATS = tuple(dict.fromkeys((_NEMO, *responses.FORMATS, _MANIFEST, *RECOGNIZER_FORMATS)))
_DEFAULTS = ReadOptions()

FORMATS = tuple(known.name for known in _FORMATS)
"""The names that `ReadOptions.format` takes."""


def scan(path: Path, options: ReadOptions = _DEFAULTS) -> Iterator[Entry]:
    """Stream a file's utterances, in order.

    Bad content and unreadable files raise nothing here: each gives an entry whose `load` raises.
    """
    return _scan(open_file(path), "stdin" if path == STANDARD_INPUT else str(path), options)


def scan_bytes(
    content: bytes, name: str, options: ReadOptions = _DEFAULTS, file_count: int = 1
) -> Iterator[Entry]:
    """As `scan`, for a file that a client sent. No path is ever opened. A turn's files share the limits."""
    return _scan(open_bytes(content, name, file_count), name, options, MAX_MESSAGE_FIELDS // file_count)


def is_plain_text(path: Path, has_references: bool = False) -> bool:
    """Whether it is a readable file in none of our formats.

    Lines with ids count as sentences too, unless there are references to make them a recognizer's output.
    """
    if path == STANDARD_INPUT:  # It can be read only once.
        return False
    try:
        with open_file(path) as source:
            head = as_json(source).head
            formats = set(_FORMATS).difference(() if has_references else toolkits.TRANSCRIPT_FORMATS)
            return b"\0" not in preview(head) and not any(each.recognise(head) for each in formats)
    except UserError:
        return False


def _scan(
    opening: AbstractContextManager[Source], name: str, options: ReadOptions, max_fields: int | None = None
) -> Iterator[Entry]:
    try:
        with opening as opened:
            source = as_json(opened)
            chosen = choose(_FORMATS, source, options.format)
            if max_fields and not chosen.is_compiled:
                source = with_field_limit(source, max_fields)
            yield from chosen.scan(source, options)
    except UserError as error:
        yield failed(stem(name), located(error, name))
