"""CoNLL columns: a word a line with its tag last, and a blank line after each sentence."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from secondpass_algorithms.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt
from secondpass_algorithms.formats.tagged.sentence import Line, TaggedSentence, faults_at
from secondpass_algorithms.formats.tags import as_bio
from secondpass_algorithms.words import normalized_words

_SAMPLE = 1000
_ENDS_IN_TAG = re.compile(r"\s(?:O|[BIESLU][-_]\S+)$|\t[BIESLU][-_][^\t]+$", re.IGNORECASE)
_FIELD = re.compile(r"#\s*([\w.-]+)\s*[=:]\s*(.*)")


def recognise(lines: Sequence[Line]) -> bool:
    """Frequent Os are enough, so that tags in an unknown scheme are reported and not read as words."""
    rows = [text for _, text in lines[:_SAMPLE] if not _is_comment(text)]
    tagged = [text for text in rows if _ENDS_IN_TAG.search(text)]
    return 2 * len(tagged) > len(rows) or 4 * sum(text.split()[-1] == "O" for text in tagged) > len(rows)


def read(lines: Sequence[Line], path: Path) -> Iterator[TaggedSentence]:
    intent, width = None, 0
    for block in _blocks(lines):
        rows = []
        for number, text in block:
            if not _is_comment(text):
                row = re.split(r"\s*\t\s*", text) if "\t" in text else text.split()
                width = width or len(row)
                with faults_at(path, number):
                    _check(row, width)
                rows.append(row)
            elif (field := _FIELD.fullmatch(text)) and field[1].lower() == "intent":
                intent = field[2] or None
        if rows:
            is_numbered = width > 2 and all(row[0] == str(place) for place, row in enumerate(rows, 1))
            words = [row[1 if is_numbered else 0] for row in rows]
            normalized = tuple(each for word in words for each in normalized_words(word))
            yield TaggedSentence(block[0][0], normalized, as_bio(words, [row[-1] for row in rows]), intent)
            intent = None


def _blocks(lines: Sequence[Line]) -> Iterator[list[Line]]:
    block: list[Line] = []
    for number, text in lines:
        if block and number > block[-1][0] + 1:
            yield block
            block = []
        if not text.startswith("-DOCSTART-"):
            block.append((number, text))
    yield block


def _is_comment(text: str) -> bool:
    """A word may begin with # too."""
    return text[0] == "#" and bool(_FIELD.fullmatch(text) or not _ENDS_IN_TAG.search(text))


def _check(row: list[str], width: int) -> None:
    if len(row) < 2:
        raise InvalidInputError(f"{excerpt(row[0])} stands alone: a line needs a word and its tag")
    if len(row) != width:
        raise InvalidInputError(f"there are {len(row)} columns, but the first word's line has {width}")
    as_bio(row[:1], row[-1:])
