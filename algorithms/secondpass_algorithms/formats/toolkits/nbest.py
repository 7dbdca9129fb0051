"""SRILM's n-best lists: its own layout, which has no header, and Decipher's two."""

import math
import re
from collections.abc import Iterator

from secondpass_algorithms.base.words import NON_WORDS
from secondpass_algorithms.formats.faults import RowError, excerpt, lazy_entry
from secondpass_algorithms.formats.numbers import NUMBER, log_number, number, whole_number
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import decode, first_lines
from secondpass_algorithms.formats.toolkits.sections import Rows, sections
from secondpass_algorithms.formats.utterance import Entry, ReadOptions
from secondpass_algorithms.lattice import Hypothesis, Lattice, TimedWord, checked_scale, from_nbest

_ACOUSTIC_SCALE = 1 / 8  # SRILM's default language-model weight, by which it also divides for posteriors.
_NATS_PER_BYTELOG = 1024 * math.log(1.0001)  # Decipher's unit of score.

_COMMENT = b"##"
_HEADER = re.compile(rb"NBestList[12]\.0$")
_BODY = re.compile(rb"(?!##)")
_TIMED_HEADER = b"NBestList2.0"
_PLAIN_ROW = re.compile(rb"((?:(?:%b|-inf)\s++){2})(\d{1,9})((?:\s.*)?)" % NUMBER, re.I)
_NUMBERS_ALONE = re.compile(rb"(?:\s++%b)*+" % NUMBER)
_TOTAL = re.compile(rb"\(\s*+([^\s()]++)\s*+\)(.*)")
_TOKEN_FIELDS = 11  # WORD ( st: START et: END g: SCORE a: SCORE )
_TOKEN_LABELS = [b"(", b"st:", b"et:", b"g:", b"a:", b")"]
_STATE = re.compile(r"-\d$")


def recognise(head: bytes) -> bool:
    lines = first_lines(head, _COMMENT)
    if lines and _HEADER.match(lines[0]):
        return True
    rows = [row for row in map(_PLAIN_ROW.fullmatch, lines) if row and b"-" in row[1]]
    counted = [row for row in rows if int(row[2]) in _word_counts(row[3].decode(errors="replace").split())]
    return 2 * len(counted) > len(lines) and not all(_NUMBERS_ALONE.fullmatch(row[3]) for row in counted)


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    for name, rows in sections(source, _HEADER, _BODY):
        yield lazy_entry(name, source.name, rows.first_line, _lattice, rows, options.acoustic_scale)


def _word_counts(words: list[str]) -> range:
    """What a writer may have counted: pauses and noises or not, and a multiword as one word or several."""
    fewest = sum(word not in NON_WORDS and not word.startswith(("[", "<", "@")) for word in words)
    return range(fewest, sum(word.count("_") + 1 for word in words) + 1)


def _lattice(rows: Rows, scale: float | None) -> Lattice:
    scale = _ACOUSTIC_SCALE if scale is None else checked_scale(scale)
    hypotheses, header = [], None
    for line, text in rows:
        if _HEADER.match(text):
            header = text
        elif not text.startswith(_COMMENT):
            decode(text, line)
            hypotheses.append(_decipher(text, line, scale, header) if header else _plain(text, line, scale))
    return from_nbest(hypotheses)


def _plain(text: bytes, line: int, scale: float) -> Hypothesis:
    fields = text.split()
    if len(fields) < 3:
        raise RowError(line, f"the row has {len(fields)} fields; expected two scores, a word count and words")
    acoustic = log_number(fields[0], "acoustic score", line)
    language = log_number(fields[1], "language-model score", line)
    count, words = whole_number(fields[2], "word count", line), [word.decode() for word in fields[3:]]
    if count >= _word_counts(words).stop:
        raise RowError(line, f"the hypothesis is truncated: it has {len(words)} of its {count} words")
    score = (_scaled(acoustic, scale) + language) * math.log(10)
    return Hypothesis([TimedWord(word) for word in words], score)


def _decipher(text: bytes, line: int, scale: float, header: bytes) -> Hypothesis:
    if not (row := _TOTAL.fullmatch(text)):
        raise RowError(line, f"{excerpt(text)} does not begin with a score in parentheses")
    fields = row[2].split()
    words = _timed(fields, line) if header == _TIMED_HEADER else [TimedWord(each.decode()) for each in fields]
    return Hypothesis(words, _scaled(log_number(row[1], "score", line), scale) * _NATS_PER_BYTELOG)


def _scaled(score: float, scale: float) -> float:
    return score if score == -math.inf else score * scale


def _timed(fields: list[bytes], line: int) -> list[TimedWord]:
    """The words, without the phones and states that follow each and lie within its time."""
    words, reached, has_phones = [], -math.inf, False
    for first in range(0, len(fields), _TOKEN_FIELDS):
        token = fields[first : first + _TOKEN_FIELDS]
        if token[1:2] + token[2::2] != _TOKEN_LABELS:
            expected = "WORD ( st: START et: END g: SCORE a: SCORE )"
            raise RowError(line, f"{excerpt(b' '.join(token))} is not of the form {expected}")
        word, start, end = token[0].decode(), number(token[3], "start", line), number(token[5], "end", line)
        if start < reached and end <= reached:
            has_phones = True
        elif not (has_phones and _STATE.search(word)):  # Decipher gives some states wrong times.
            words.append(TimedWord(word, start, end))
            reached = end
    return words
