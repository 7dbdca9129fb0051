"""Finds the lattices in a file. A new one begins where a header line follows nodes or links."""

import re
from collections.abc import Iterable, Iterator

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats.faults import failed, lazy_entry, located
from secondpass_algorithms.formats.slf.body import read_body
from secondpass_algorithms.formats.slf.graph import to_lattice
from secondpass_algorithms.formats.slf.header import BODY_LINE, read_header, read_name
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import blocks, check_size, decode, preview
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice

_SLF_LINE = re.compile(rb"^[ \t]*(?:(?:VERSION|UTTERANCE|SUBLAT)=|(?:NODES|LINKS|[NIJ])=\d)", re.M)
_HEADER_LINE = re.compile(rb"\n(?![IJ]=)[ \t]*+(?![IJ]=)[A-Za-z]\w*+=")


def recognise(head: bytes) -> bool:
    return _SLF_LINE.search(preview(head)) is not None


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    for line, text in _lattice_texts(blocks(source.chunks)):
        try:
            name = read_name(text) or stem(source.name)
        except UserError as error:
            yield failed(stem(source.name), located(error, source.name, line))
        else:
            yield lazy_entry(name, source.name, line, _lattice, text, options.acoustic_scale)


def _lattice(text: bytes, acoustic_scale: float | None) -> Lattice:
    decode(text)
    header = read_header(text)
    return to_lattice(header, read_body(text, header), acoustic_scale)


def _lattice_texts(text_blocks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each lattice's first line number and text."""
    pending, line, searched, in_body = bytearray(), 1, 0, False
    for block in text_blocks:
        pending += block
        while match := (_HEADER_LINE if in_body else BODY_LINE).search(pending, searched):
            searched = match.end()
            if in_body:
                cut = _before_comments(pending, match.start()) + 1
                yield line, bytes(pending[:cut])
                line += pending.count(b"\n", 0, cut)
                del pending[:cut]
                searched -= cut
            in_body = not in_body
        searched = max(searched, len(pending) - 1)
        check_size(len(pending), "a lattice")
    yield line, bytes(pending)


def _before_comments(text: bytearray, newline: int) -> int:
    """Step back over comments and blank lines: they name the writer of the lattice that follows."""
    while True:
        previous = text.rfind(b"\n", 0, newline)
        line = text[previous + 1 : newline].strip()
        if line and not line.startswith(b"#"):
            return newline
        newline = previous
