"""Kaldi's `text`, NIST's TRN and STM, and CSV or TSV."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.words import NON_WORDS
from secondpass_algorithms.formats.faults import excerpt, located, locating
from secondpass_algorithms.formats.references.markup import truth_of
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.formats.utterance import Truth

_TIME = r"(\d{1,10}\.?\d*|\.\d+)"
_STM = re.compile(
    rf"(\S+)\s+(\S{{1,2}}|\S*\d|\S+(?=\s+\S+\s+\d*\.\d))\s+\S+\s+{_TIME}\s+{_TIME}(?:\s+<[^<>]*>)?(?:\s+(.*))?"
)
_TRN = re.compile(r"(.*)\(([^()\s]+)\)")
_IGNORED = "ignore_time_segment_in_scoring"
_ID_COLUMNS = (
    "id",
    "utterance_id",
    "utt_id",
    "uttid",
    "utterance",
    "utt",
    "key",
    "path",
    "file",
    "filename",
    "file_name",
    "wav_filename",
    "audio_path",
    "audio_filepath",
    "audio",
)
_TEXT_COLUMNS = (
    "reference",
    "ground_truth",
    "truth",
    "ref",
    "transcript",
    "transcription",
    "text",
    "sentence",
    "wrd",
)
_AUDIO = re.compile(r"(?:.*[/\\])?([^/\\]+)\.(?:wav|flac|mp3|ogg|opus|m4a|sph)", re.IGNORECASE)
_TITLE_LINES = 5
_ROW = re.compile(r'(?:"[^"]*"|[^\s,;]+)[,;]')
_SAMPLED_LINES = 50  # Enough to tell the forms apart.

_Lines = Sequence[tuple[int, str]]


class StmSegment(NamedTuple):
    start: float
    end: float
    text: str | None
    """With NIST's markup. None for a stretch that is not scored."""


@dataclass(frozen=True)
class References:
    by_id: dict[str, Truth] = field(default_factory=dict)
    by_time: dict[str, dict[str, list[StmSegment]]] = field(default_factory=dict)
    """By recording and channel, in order."""

    def name_for(self, given: str) -> str | None:
        """Ids may differ in case, and a file's id is its name only up to the first dot."""
        is_known = given in self.by_id or given in self.by_time
        return given if is_known else self._aliases.get(given.casefold())

    @cached_property
    def _aliases(self) -> dict[str, str | None]:
        aliases: dict[str, str | None] = {}
        for name in (*self.by_id, *self.by_time):
            for alias in {name.casefold(), name.casefold().partition(".")[0]}:
                aliases[alias] = None if alias in aliases else name
        return aliases


def read_references(path: Path) -> References:
    """The form is recognised from the content."""
    lines, references = [pair for pair in read_lines(path) if not pair[1].startswith(";;")], References()
    if not lines:
        raise located("the file has no references", path)

    def mostly(pattern: re.Pattern[str]) -> bool:
        sample = lines[:_SAMPLED_LINES]
        return 2 * sum(pattern.fullmatch(text) is not None for _, text in sample) > len(sample)

    is_stm, is_trn = mostly(_STM), mostly(_TRN)
    if not (is_stm or is_trn) and _has_title(lines):
        cause = f"{excerpt(lines[0][1])} is a title row: delete what stands above the table"
        raise located(cause, path, lines[0][0])
    rows = [] if is_stm or is_trn else list(_table(lines, str(path)))
    for number, row in rows or lines:
        with locating(path, number):
            if is_stm:
                _add_segment(references, str(row))
                continue
            key, truth = _keyed(row, is_trn)
            if references.by_id.setdefault(key, truth) is not truth:
                raise InvalidInputError(f"the id {excerpt(key)} has a reference already")
    for channels in references.by_time.values():
        for segments in channels.values():
            segments.sort(key=lambda segment: segment.start)
    return references


def _add_segment(references: References, line: str) -> None:
    if not (match := _STM.fullmatch(line)) or float(match[3]) > float(match[4]):
        raise InvalidInputError("an STM line has a recording, channel, speaker, start, end and then words")
    text = match[5] or ""
    truth_of(text)  # So that bad markup is reported with its line.
    segment = StmSegment(float(match[3]), float(match[4]), None if text.lower() == _IGNORED else text)
    references.by_time.setdefault(match[1], {}).setdefault(match[2], []).append(segment)


def _keyed(row: str | tuple[str, str], is_trn: bool) -> tuple[str, Truth]:
    if isinstance(row, tuple):
        audio = _AUDIO.fullmatch(row[0])
        return audio[1] if audio else row[0], Truth(row[1])
    if not is_trn:
        key, *words = row.split()
        return key, Truth(" ".join(word for word in words if word not in NON_WORDS))
    if not (match := _TRN.fullmatch(row)):
        raise InvalidInputError("a TRN line ends with its id in parentheses")
    return match[2], truth_of(match[1])


def _has_title(lines: _Lines) -> bool:
    """Whether a header comes later than the first line, or that line alone is no row of a CSV file."""
    first, *rest = (text for _, text in lines[:_SAMPLED_LINES])
    if _is_header(first):
        return False
    is_table = bool(rest) and all(map(_ROW.match, rest))
    return any(map(_is_header, rest[:_TITLE_LINES])) or (is_table and not re.search("[\t,;]", first))


def _is_header(line: str) -> bool:
    names = {_column_name(cell.strip('" ')) for cell in re.split("[\t,;]", line)}
    return not (names.isdisjoint(_ID_COLUMNS) or names.isdisjoint(_TEXT_COLUMNS))


def _column_name(cell: str) -> str:
    return "_".join(cell.lower().split())


def _table(lines: _Lines, file: str) -> Iterator[tuple[int, tuple[str, str]]]:
    """The id and text of each row; nothing if this is no table. Without a header, it has just those two."""
    delimiter = re.match(r'(?:"[^"]*"|[^\s,;]*)([\t,;])', lines[0][1]) or re.search(r"([\t,;])", lines[0][1])
    if not delimiter:
        return
    reader = csv.reader(
        (f"{text}\n" for _, text in lines),
        delimiter=delimiter[1],
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if delimiter[1] == "\t" else csv.QUOTE_MINIMAL,
    )
    try:
        rows = [(lines[reader.line_num - 1][0], row) for row in reader if any(row)]
    except csv.Error as error:
        raise located(str(error), file, lines[reader.line_num - 1][0]) from None
    header = list(map(_column_name, rows[0][1])) if rows else []
    key, text = (
        next((header.index(name) for name in names if name in header), None)
        for names in (_ID_COLUMNS, _TEXT_COLUMNS)
    )
    if key is None or text is None:
        if delimiter[1] == "\t" and len(rows) > 2 and all(len(row) == len(header) > 2 for _, row in rows):
            cause = "the table needs a header that names its columns `id` and `text`"
            raise located(cause, file, lines[0][0])
        if (
            not header
            or "_".join(rows[0][1][0].split()) != rows[0][1][0].strip()
            or (delimiter[1] == "\t" and len(header) > 2)
        ):
            return  # Kaldi's text, with punctuation in its words or tabs between them.
        key, text, header = 0, 1, ["id", "text"]
    else:
        del rows[0]
    for number, row in rows:
        if len(row) > len(header):
            cause = f"the row has {len(row)} fields, not {len(header)}: quote its text, or add a header"
            raise located(cause, file, number)
        row += [""] * (len(header) - len(row))
        yield number, (row[key].strip(), row[text])
