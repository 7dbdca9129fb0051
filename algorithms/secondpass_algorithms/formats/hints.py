"""Files of phrase hints: a plain list, a table as spreadsheets save it, or JSON."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.formats.faults import excerpt, located, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.text import read_blocks
from secondpass_algorithms.formats.utterance import Warn
from secondpass_algorithms.text.hints import MAX_BOOST, Hint

_JSON = re.compile(r'\s*(?:\[\s*["\[\]{]|\{\s*["}])')
_BOOST_AFTER_SPACE = re.compile(r"(?<![,;]) ([-+]\d+(\.\d+)?|\d+\.\d+)$")
_NUMBER = re.compile(r"[-+\u2212]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"\d,\d{3}$")
_UNSPACED_DELIMITER = re.compile(r"[,;](?!\d{3}\b)\S")
_JSON_LINE = re.compile(r'\s*(?:\[\s*["{]|\{\s*"|```)')
_BROKEN_CELL = re.compile(r'(?:^|(?<=[,;\t]))"[^"\n,;\t]+\n[^"\n]+"(?=[,;\t]|$)', re.MULTILINE)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?')  # Excel's own first line.
_LIST_TITLES = ("phrase", "phrases", "hint", "hints", "keyword", "keywords", "keyterm", "keyterms")
_PHRASE_NAMES = (*_LIST_TITLES, "term", "text", "value", "word", "content", "name")
_BOOST_NAMES = ("boost", "boosts", "weight", "score", "intensifier", "bonus")
_SOUND_NAMES = ("sounds_like", "soundslike", "sounds like", "sounds-like", "soundsLike")
_TITLE_ROWS = 5  # A header is looked for this far down.


class _Row(NamedTuple):
    line: int
    text: str
    cells: list[str]
    """Stripped, and without the empty ones at the end."""


def read_hints(path: Path, warn: Warn | None = None) -> list[Hint]:
    text = "".join(block for _, block in read_blocks(path))
    hints = _from_json(text, path) if _JSON.match(text) else _from_lines(text, path, warn or (lambda _: None))
    if not hints:
        raise located("the file has no hints", path)
    return hints


def _from_json(text: str, path: Path) -> list[Hint]:
    try:
        json.loads(text)
        line = None
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
    with locating(path, line):
        return hints_in(Field.parse(text))


def hints_in(whole: Field) -> list[Hint]:
    """From the JSON of a file, or of a manifest's row."""
    if whole.kind is dict and not _holds_list(whole):
        return [Hint(phrase.strip(), boost.finite()) for phrase, boost in whole.members()]
    return [hint for each in _items(whole) for hint in _json_hints(each, None)]


def _items(whole: Field) -> list[Field]:
    return whole.elements() if whole.kind is list else [whole]


def _holds_list(item: Field) -> bool:
    return item.get(*_LIST_TITLES).kind is list


def _json_hints(item: Field, default: float | None) -> Iterator[Hint]:
    if item.kind is list and len(pair := item.elements()) == 2:
        yield Hint(pair[0].string().strip(), pair[1].finite())
    elif item.kind is dict:
        boost = item.get(*_BOOST_NAMES).finite()
        boost = default if boost is None else boost
        if not _holds_list(item):
            sounds = item.get(*_SOUND_NAMES)
            spellings = tuple(each.string().strip() for each in _items(sounds)) if sounds.is_given else ()
            yield Hint(item.get(*_PHRASE_NAMES).string().strip(), boost, spellings)
            return
        for each in item.listed(*_LIST_TITLES):  # As in Google's speech contexts.
            if each.kind is dict and _holds_list(each):
                each.expected("a phrase")
            yield from _json_hints(each, boost)
    else:
        yield Hint(item.string().strip(), default)


def _from_lines(text: str, path: Path, warn: Warn) -> list[Hint]:
    if broken := _BROKEN_CELL.search(text):
        raise located("a cell holds a line break", path, text.count("\n", 0, broken.start()) + 1)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t\xa0,;"')]
    if stray := next((number for number, line in lines if _JSON_LINE.match(line)), None):
        raise located("a file of JSON must hold nothing else", path, stray)
    declared = _DECLARED_DELIMITER.fullmatch(lines[0][1]) if lines else None
    if declared:
        del lines[0]
    if declared or any("\t" in line.strip() for _, line in lines):
        return _from_table(_rows(lines, declared[1] if declared else "\t", path), path, warn)
    for delimiter in ";,":
        rows = _rows(lines, delimiter, path)
        if _header(rows) or _is_table(rows, delimiter):
            return _from_table(rows, path, warn, delimiter)
    if doubtful := next((row for row in rows if _may_be_cells(row, len(rows))), None):
        cause = f"{excerpt(doubtful.text)} is read as one phrase; for a table, add the header phrase,boost"
        warn(str(located(cause, path, doubtful.line)))
    return _from_table([row._replace(cells=[_whole(row)]) for row in rows], path, warn)


def _rows(lines: Sequence[tuple[int, str]], delimiter: str, path: Path) -> list[_Row]:
    rows = []
    for number, line in lines:
        text = line.strip()
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:  # A quote that is part of the phrase.
            cells = text.split(delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(_Row(number, text, cells))
    margin = min((next(place for place, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [row._replace(cells=row.cells[margin:]) for row in rows]


def _whole(row: _Row) -> str:
    return row.cells[0] if len(row.cells) == 1 else row.text


def _has_boost(row: _Row) -> bool:
    """Whether it could end in one. "10,000" and "July 4, 1776" cannot."""
    if len(row.cells) < 2 or not _NUMBER.fullmatch(row.cells[-1]):
        return False
    is_spaced = row.text.endswith(" " + row.cells[-1])
    return not _THOUSANDS.search(row.text) and (not is_spaced or abs(_number(row.cells[-1])) <= MAX_BOOST)


def _may_be_cells(row: _Row, row_count: int) -> bool:
    is_whole_list = row_count == 1 and len(row.cells) > 2  # As Whisper's prompts are written.
    return is_whole_list or _has_boost(row) or _UNSPACED_DELIMITER.search(_whole(row)) is not None


def _is_table(rows: Sequence[_Row], delimiter: str) -> bool:
    """A phrase may end as "Henry, 8" does, but not as "Henry,8" or "Henry, 2.5"."""
    return any(
        _has_boost(row)
        and not (row.cells[-1].isdigit() and row.text.endswith(f"{delimiter} {row.cells[-1]}"))
        for row in rows
    )


def _header(rows: Sequence[_Row]) -> tuple[int, int, int | None] | None:
    """The header's place among the rows, and the columns of the phrase and the boost."""
    for place, row in enumerate(rows[:_TITLE_ROWS]):
        names = [cell.lower() for cell in row.cells]
        phrase, boost = (
            next((names.index(name) for name in known if name in names), None)
            for known in (_PHRASE_NAMES, _BOOST_NAMES)
        )
        if any(map(_NUMBER.fullmatch, names)):
            break
        has_sounds = phrase is not None and _sound_column(row) is not None
        is_named = boost is not None or has_sounds or (phrase is not None and names[phrase] in _LIST_TITLES)
        is_prose = ", " in row.text and None in (phrase, boost) and not has_sounds  # "Height, weight"
        if len(names) > 1 and is_named and not is_prose:
            phrase = int(boost == 0) if phrase is None else phrase
            return place, phrase, _number_column(rows[place + 1 :], phrase) if boost is None else boost
    return None


def _sound_column(header: _Row) -> int | None:
    return next((column for column, name in enumerate(header.cells) if name.lower() in _SOUND_NAMES), None)


def _spellings(cell: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split("[|,;]", cell))))


def _number_column(rows: Sequence[_Row], after: int) -> int | None:
    return after + 1 if any(_NUMBER.fullmatch(_cell(row, after + 1)) for row in rows) else None


def _from_table(rows: Sequence[_Row], path: Path, warn: Warn, punctuation: str = "") -> list[Hint]:
    """`punctuation` is the delimiter, if a phrase might hold it unquoted."""
    if header := _header(rows):
        place, phrase, boost = header
        body = rows[place + 1 :]
        if wide := next((row for row in body if len(row.cells) > len(rows[place].cells)), None):
            raise located("the row has more cells than the header: put its phrase in quotes", path, wide.line)
        sounds = _sound_column(rows[place])
        return [
            _hint(row, _cell(row, phrase), _cell(row, boost), path)._replace(
                sounds_like=_spellings(_cell(row, sounds))
            )
            for row in body
        ]
    if len(rows) > 1 and _is_title(rows[0], rows[1:]):
        warn(str(located(f"{excerpt(rows[0].text)} is read as a title, not a hint", path, rows[0].line)))
        rows = rows[1:]
    hints, doubtful = [], []
    for row in rows:
        phrase_text, boost_text = row.cells[0], "\t".join(row.cells[1:])
        if punctuation and len(row.cells) > 1 and not _has_boost(row):
            if _UNSPACED_DELIMITER.search(row.text) and not any(map(str.isalpha, row.cells[-1])):
                raise located(f"{excerpt(row.cells[-1])} is not a boost such as 2.5", path, row.line)
            phrase_text, boost_text = row.text.rstrip(punctuation), ""
            doubtful.append(row)
        elif punctuation and len(row.cells) > 2:
            if _NUMBER.fullmatch(row.cells[-2]):
                raise located("the row has two numbers: write a boost as 2.5, or quote it", path, row.line)
            phrase_text, boost_text = row.text.rstrip(punctuation).rpartition(punctuation)[0], row.cells[-1]
        hints.append(_hint(row, phrase_text.strip(), boost_text, path))
    if doubtful:
        cause = f"{excerpt(doubtful[0].text)} is read as one phrase, though other rows have a boost"
        warn(str(located(cause, path, doubtful[0].line)))
    elif punctuation and (bare := next((row for row in rows if punctuation not in row.text), None)):
        boosted = next(row for row in rows if punctuation in row.text)
        cause = f"{excerpt(boosted.text)} is read as a phrase and its boost, though line {bare.line} has none"
        warn(str(located(cause, path, boosted.line)))
    return hints


def _is_title(first: _Row, rest: Sequence[_Row]) -> bool:
    if len(first.cells) == 1:
        return first.cells[0].lower() in _LIST_TITLES
    is_wordy = not any(map(str.isdigit, first.cells[1])) and ", " not in first.text
    return is_wordy and any(map(_has_boost, rest)) and all(len(r.cells) == 1 or _has_boost(r) for r in rest)


def _cell(row: _Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _hint(row: _Row, phrase: str, boost: str, path: Path) -> Hint:
    if not phrase:
        raise located("the row has no phrase", path, row.line)
    if row.text == phrase and _BOOST_AFTER_SPACE.search(phrase):
        raise located("a boost must come after a tab, not a space", path, row.line)
    if boost and not _NUMBER.fullmatch(boost):
        place = " after the tab" if "\t" in row.text else ""
        raise located(f"the boost {excerpt(boost)}{place} is not a number such as 2.5", path, row.line)
    return Hint(phrase, _number(boost) if boost else None)


def _number(text: str) -> float:
    return float(text.replace(",", ".").replace("\u2212", "-"))
