"""NumPy's `.npy`, holding one matrix of floats. Its header is matched, never evaluated."""

import re
from collections.abc import Iterator, Sequence
from math import prod
from os.path import exists, isfile  # Unlike Path's, these never raise.
from pathlib import Path

import numpy as np

from secondpass_algorithms.base.compiled import Singles
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.limits import MAX_CTC_VALUES, check_count
from secondpass_algorithms.formats.ctc.vocabularies import USUAL_NAMES, in_order, read_tokens
from secondpass_algorithms.formats.faults import excerpt, lazy_entry, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.source import Source, open_file, stem
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.ctc.inputs import Emissions

_MAGIC = b"\x93NUMPY"
_TYPE = re.compile(rb"""['"]descr['"]\s*:\s*['"]?([^'"]*)""")
_IS_BY_COLUMN = re.compile(rb"""['"]fortran_order['"]\s*:\s*True""")
_SHAPE = re.compile(rb"""['"]shape['"]\s*:\s*\(((?:\s*\d{1,18}\b\s*,?){0,32})\s*\)""")


def recognise(head: bytes) -> bool:
    return head.startswith(_MAGIC)


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    emissions = Emissions(_matrix(source), _tokens_for(source, options), frame_shift=options.frame_shift)
    yield lazy_entry(stem(source.name), source.name, None, emissions.lattice)


def from_row(field: Field, folder: Path, options: ReadOptions) -> Lattice:
    """A manifest's `ctc`."""
    path, vocabulary, blank = folder / field["file"].string(), field["vocabulary"], field["blank"]
    shift, start = field["frame_shift"].optional_number(), field["start"].optional_number() or 0.0
    column = blank.index() if blank.is_given else None
    tokens: Sequence[str] = ()
    if vocabulary.is_given:
        tokens = read_tokens(folder / vocabulary.string())
    with locating(path):
        if exists(path) and not isfile(path):  # noqa: PTH110, PTH113
            raise InvalidInputError("a matrix must be a regular file")  # A pipe could block for ever.
        with open_file(path) as source:
            matrix, tokens = _matrix(source), tokens or _tokens_for(source, options)
        shift = options.frame_shift if shift is None else shift
        return Emissions(matrix, tokens, column, shift, start=start).lattice()


def _tokens_for(source: Source, options: ReadOptions) -> Sequence[str]:
    if options.symbols:
        return in_order(options.symbols.items())
    for name in USUAL_NAMES if source.folder else ():
        if source.folder and isfile(source.folder / name):  # noqa: PTH113
            return read_tokens(source.folder / name)
    beside = " or ".join(USUAL_NAMES)
    raise InvalidInputError(f"the matrix needs its vocabulary: put a {beside} beside it, or give --symbols")


def _matrix(source: Source) -> Singles:
    """Memory grows with the bytes that arrive, whatever the header claims."""
    start, dtype, shape, is_by_column = _header(source.head)
    if len(shape) != 2 and not (len(shape) == 3 and shape[0] == 1):
        raise InvalidInputError(
            f"the array has the shape {shape}; it needs a row for each frame and a column for each token"
        )
    check_count(max(prod(shape), *shape), MAX_CTC_VALUES, "the matrix", "values")
    content, size = bytearray(), prod(shape) * dtype.itemsize
    for chunk in source.chunks:
        content += chunk
        if len(content) > start + size:
            raise InvalidInputError("there are bytes after the matrix; save one matrix in each file")
    if len(content) < start + size:
        raise InvalidInputError(f"the file is truncated: it has {len(content) - start:,} of {size:,} bytes")
    values = np.frombuffer(content, dtype, offset=start).reshape(
        shape[-2:], order="F" if is_by_column else "C"
    )
    with np.errstate(over="ignore", invalid="ignore"):  # What is not finite is refused later, by its frame.
        return np.array(values, np.float32, order="C")


def _header(head: bytes) -> tuple[int, np.dtype[np.floating], tuple[int, ...], bool]:
    """Where the values start, their type, the shape, and whether they lie column after column."""
    if not recognise(head):
        raise InvalidInputError("this is not a .npy file, as numpy.save writes them")
    text_start = 10 if head[6:7] == b"\1" else 12
    start = text_start + int.from_bytes(head[8:text_start], "little")
    text = head[text_start:start]
    kind, shape = _TYPE.search(text), _SHAPE.search(text)
    if start > len(head) or not kind or not shape:
        raise InvalidInputError("the .npy header is damaged")
    if not re.fullmatch(rb"[<>]f[248]", kind[1]):
        raise InvalidInputError(f"the array's type is {excerpt(kind[1])}; it must be float16, 32 or 64")
    sizes = tuple(map(int, re.findall(rb"\d+", shape[1])))
    return start, np.dtype(kind[1].decode()), sizes, _IS_BY_COLUMN.search(text) is not None
