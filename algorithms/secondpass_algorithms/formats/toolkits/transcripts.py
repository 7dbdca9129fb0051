"""An utterance a line: NIST's TRN, `words (id)`, and Kaldi's `text`, `id words`.

Sentences look much the same, so these are recognised only by ids that could not be words.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import RowError, excerpt, failed, lazy_entry, located
from secondpass_algorithms.formats.numbers import is_integer
from secondpass_algorithms.formats.source import Source, stem
from secondpass_algorithms.formats.text import decode, filled_lines, first_lines
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import from_text

_COMMENT = b";;"
_TRN_ROW = re.compile(rb"(?:(.*)\s)?\(([^()\s]++)(?: -?\d++)?\)")  # Sphinx puts a score after the id.
_ALTERNATION = re.compile(rb"(?:^|\s)\{\s[^{}/]*+/")
_ID = re.compile(rb"(?=[^\d_]*+[\d_])[\w\x80-\xff][-\w\x80-\xff./#+@]*+(?<![.])")
_NUMBER_OR_DATE = re.compile(
    rb"(?!0\d++$)\d++(?:\.\d++)?(?:-?[A-Za-z]++)*+|\d\d?[-/.]\d\d?(?:[-/.]\d{2,4})?|\d{4}-\d\d-\d\d"
)
_UNMISTAKABLE_ID = re.compile(rb"(?i:utt|spk|seg).*|.*_.*|0\d\d+|\D*\d.*-.*\d.*|.*[A-Za-z]-?0\d+|\D+\d{5}.*")
_SLOT_MARKUP = re.compile(rb"\[[^\[\]]+ : |\]\(")
_ENOUGH_IDS = 5  # No list of sentences begins so many with a different word like "mp3", and none otherwise.
_MOSTLY = 0.75  # The other lines are damaged, and fail alone.


def is_trn(head: bytes) -> bool:
    lines = list(map(_spaced, first_lines(head, _COMMENT)))
    names = [row[2] for row in map(_TRN_ROW.fullmatch, lines) if row]
    return _are_ids(names, len(lines))


def is_kaldi_text(head: bytes) -> bool:
    lines = list(filter(None, map(_spaced, first_lines(head))))
    is_table = all(line.count(b"\t") > 1 and b" " in line for line in lines)
    if is_table or any(map(_SLOT_MARKUP.search, lines)) or all(len(line.split()) == 1 for line in lines):
        return False
    return _are_ids([line.split()[0] for line in lines], len(lines))


def scan_trn(source: Source, options: ReadOptions) -> Iterator[Entry]:
    for line, text in _lines(source):
        if text.startswith(_COMMENT):
            continue
        if not (row := _TRN_ROW.fullmatch(text)):
            yield _bad_row(source, line, "a TRN line ends with its id in parentheses")
        elif _ALTERNATION.search(text):
            yield _bad_row(source, line, "alternatives in braces belong in references, not in a hypothesis")
        else:
            yield _entry(source, line, row[2], row[1] or b"", None)


def scan_kaldi_text(source: Source, options: ReadOptions) -> Iterator[Entry]:
    labels = [word for line in first_lines(source.head) for word in line.split()[1:]]
    is_numbered = bool(labels) and all(map(is_integer, labels))
    if is_numbered and options.symbols is None:
        raise InvalidInputError(
            "every word is an integer; give their table with --symbols FILE, or keep them with --symbols none"
        )
    for line, text in _lines(source):
        name, *rest = text.split(None, 1)
        if options.format is None and not _ID.fullmatch(name):
            cause = f"{excerpt(name)} does not look like an id; if it is one, give --format kaldi-text"
            yield _bad_row(source, line, cause)
        else:
            yield _entry(source, line, name, b"".join(rest), options.symbols if is_numbered else None)


def _spaced(line: bytes) -> bytes:
    """A no-break space, as word processors leave them, ends an id too."""
    return line.replace("\xa0".encode(), b" ").strip()


def _lines(source: Source) -> Iterator[tuple[int, bytes]]:
    return ((line, spaced) for line, text in filled_lines(source) if (spaced := _spaced(text)))


def _are_ids(names: Sequence[bytes], line_count: int) -> bool:
    ids = list({name for name in names if _ID.fullmatch(name) and not _NUMBER_OR_DATE.fullmatch(name)})
    if not ids or len(ids) < int(_MOSTLY * line_count + 0.5):
        return False
    if all(map(_UNMISTAKABLE_ID.fullmatch, ids)):
        return True
    is_series = len(ids) > 1 and len({name[0] for name in ids}) == 1
    return len(ids) >= _ENOUGH_IDS or (is_series and len(ids) == line_count)


def _bad_row(source: Source, line: int, cause: str) -> Entry:
    return failed(f"{stem(source.name)}-{line}", located(cause, source.name, line))


def _entry(source: Source, line: int, name: bytes, text: bytes, symbols: Mapping[int, str] | None) -> Entry:
    try:
        key, words = decode(name, line), decode(text.strip(), line)
        if symbols:
            words = " ".join(_spelled(label, symbols, line) for label in text.split())
    except UserError as error:
        return failed(name.decode(errors="replace"), located(error, source.name))
    return lazy_entry(key, source.name, line, from_text, words)


def _spelled(label: bytes, symbols: Mapping[int, str], line: int) -> str:
    if not is_integer(label) or int(label) not in symbols:
        raise RowError(line, f"the label {excerpt(label)} is not in the symbol table")
    return symbols[int(label)]
