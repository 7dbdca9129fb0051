"""NIST's CTM: a word a row, as `recording channel start duration word [confidence [type [speaker]]]`."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.formats.faults import RowError, excerpt, locating
from secondpass_algorithms.formats.numbers import NUMBER, number
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import decode, filled_lines, first_lines
from secondpass_algorithms.formats.toolkits.sections import Rows
from secondpass_algorithms.formats.utterance import Entry, ReadOptions, Utterance
from secondpass_algorithms.lattice import Lattice, TimedWord, build_lattice, from_words
from secondpass_algorithms.lattice.build import ROUNDING

MAX_FILE_BYTES = 512 << 20
"""A recording's last row may be the file's last, so all the text is held."""

_COMMENT = b";;"
_BEGIN, _NEXT, _END = b"<ALT_BEGIN>", b"<ALT>", b"<ALT_END>"
_UNKNOWN = (b"*", b"NA", b"<NA>", b"-", b"NAN", b"-NAN")
_ROVERS_UNKNOWN = -1.0  # What NIST's ROVER writes when it has no confidence.
_ROW = re.compile(
    rb"\S++\s++[^\s\[(]++\s++(?P<times>(?:%b|\*)\s++(?:%b|\*))\s++\S++"
    rb"(?:\s++(?:%b|(?i:<?na>?|-?nan|-?inf|[-*]))(?:\s++[A-Za-z-]++(?:\s++\S++)?)?)?" % ((NUMBER,) * 3)
)
_NAME_AND_CHANNEL = re.compile(rb"(?![-\d.]++\s)\S++\s++[AB012]\s")

_Alternation = list[list[TimedWord]]
"""A choice between runs of words."""

# The choices are equally likely. This is just enough to make the first one the best path.
_TIE_BREAK = 1e-6


def recognise(head: bytes) -> bool:
    lines = first_lines(head, _COMMENT)
    rows = [row for row in map(_ROW.fullmatch, lines) if row]
    if not rows or (2 * len(rows) <= len(lines) and len(lines) > 2):
        return False
    # Whole numbers alone could be an automaton's arcs, or the columns of a corpus.
    return any(b"." in row["times"] for row in rows) or all(map(_NAME_AND_CHANNEL.match, lines))


def scan(source: Source, options: ReadOptions) -> Iterator[Entry]:
    tracks, numbered = _tracks(source)
    if numbered and options.symbols is None:
        raise InvalidInputError(
            "every word is an integer; give their table with --symbols FILE, or keep them with --symbols none"
        )
    channel_counts = Counter(recording for recording, _ in tracks)
    for (recording, channel), track in tracks.items():
        key = recording + b"-" + channel if channel_counts[recording] > 1 else recording
        name = key.decode(errors="replace")
        symbols = _symbols_used(track, options.symbols) if numbered and options.symbols else None
        yield Entry(name, partial(_load, track, name, source.name, symbols))


def _tracks(source: Source) -> tuple[dict[tuple[bytes, bytes], Rows], bool]:
    """The rows of each recording and channel, and whether all their words are integers."""
    tracks: dict[tuple[bytes, bytes], Rows] = {}
    size, has_numbers, has_words = 0, False, False
    key = None
    for line, text in filled_lines(source):
        if text.startswith(_COMMENT):
            continue
        if (size := size + len(text)) > MAX_FILE_BYTES:
            raise LimitError(f"the CTM file is longer than the limit of {MAX_FILE_BYTES >> 20} MiB; split it")
        fields = text.split(None, 5)
        if len(fields) > 1 or key is None:  # A row cut inside its name spoils the track before it.
            key = (fields[0], b"".join(fields[1:2]))
        if (track := tracks.get(key)) is None:
            track = tracks[key] = Rows()
        track.add(line, text)
        if not has_words and len(fields) > 4:
            has_numbers, has_words = True, not fields[4].isdigit()
    return tracks, has_numbers and not has_words


def _symbols_used(track: Rows, symbols: Mapping[int, str]) -> dict[str, str]:
    labels = {label for _, text in track for label in text.split()[4:5] if len(label) < 20}
    return {label.decode(): symbols[int(label)] for label in labels if int(label) in symbols}


def _load(track: Rows, name: str, file: str, symbols: Mapping[str, str] | None) -> Utterance:
    with locating(file, track.first_line):
        track.check_size()
        rows = [(line, _fields(text, line)) for line, text in track]
        lattice = _lattice(_in_time_order(_alternations(rows, symbols)))
    speakers = {fields[7].decode() for _, fields in rows if len(fields) > 7}
    speakers -= {"unknown", "null", "NA", "<NA>"}
    speaker = speakers.pop() if len(speakers) == 1 else None
    return Utterance(name, lattice, speaker=speaker, channel=rows[0][1][1].decode())


def _fields(text: bytes, line: int) -> list[bytes]:
    decode(text, line)
    fields = text.split()
    if not 5 <= len(fields) <= 8:
        expected = "recording, channel, start, duration, word and perhaps confidence, type and speaker"
        raise RowError(line, f"the row has {len(fields)} fields; expected {expected}")
    return fields


def _alternations(
    rows: list[tuple[int, list[bytes]]], symbols: Mapping[str, str] | None
) -> list[_Alternation]:
    """Each alternation, and each word outside them as one with a single choice."""
    alternations: list[_Alternation] = []
    opened = None
    for (line, fields), confidence in zip(rows, _confidences(rows)):
        mark = fields[4].upper()
        if mark == _BEGIN:
            if opened is not None:
                raise RowError(line, f"an alternation begins inside that of line {opened}")
            opened = line
            alternations.append([[]])
        elif mark in (_NEXT, _END) and opened is None:
            raise RowError(line, f"{mark.decode()} has no <ALT_BEGIN> before it")
        elif mark == _NEXT:
            alternations[-1].append([])
        elif mark == _END:
            opened = None
        else:
            word = TimedWord(_word(fields[4].decode(), line, symbols), *_times(fields, line), confidence)
            if opened is None:
                alternations.append([[word]])
            else:
                alternations[-1][-1].append(word)
    if opened is not None:
        raise RowError(opened, "the alternation has no <ALT_END>")
    return alternations


def _word(label: str, line: int, symbols: Mapping[str, str] | None) -> str:
    if symbols is None:
        return NO_WORD if label == "@" else label
    if label not in symbols:
        raise RowError(line, f"the symbol table has no word for the label {excerpt(label)}")
    return symbols[label]


def _times(fields: list[bytes], line: int) -> tuple[float | None, float | None]:
    if fields[2] == fields[3] == b"*":
        return None, None
    start, duration = number(fields[2], "start", line), number(fields[3], "duration", line)
    if duration < 0:
        raise RowError(line, f"the duration is {duration:g}, which is negative")
    return start, round(start + duration, 9)


def _confidences(rows: list[tuple[int, list[bytes]]]) -> list[float | None]:
    """If any value is not a probability, the column is on another scale, and all of it is dropped."""
    values = [_confidence(fields[5], line) if len(fields) > 5 else None for line, fields in rows]
    if all(value is None or 0 <= value <= ROUNDING for value in values):
        return values
    return [None] * len(values)


def _confidence(text: bytes, line: int) -> float | None:
    if text.upper() in _UNKNOWN or text.upper().lstrip(b"-") == b"INF":
        return None
    value = number(text, "confidence", line)
    return None if value == _ROVERS_UNKNOWN else value


def _in_time_order(alternations: Iterable[_Alternation]) -> list[_Alternation]:
    """A row with no time stays after the row before it. Words that start together keep their order."""
    timed, time = [], -math.inf
    for choices in alternations:
        time = min(
            (word.start for words in choices for word in words if word.start is not None), default=time
        )
        timed.append((time, choices))
    return [choices for _, choices in sorted(timed, key=lambda pair: pair[0])]


def _lattice(alternations: Sequence[_Alternation]) -> Lattice:
    if all(len(choices) == 1 for choices in alternations):
        return from_words([word for (words,) in alternations for word in words])
    arcs: list[tuple[int, int, float, TimedWord]] = []
    first, node_count = 0, 1
    for choices in alternations:
        last, node_count = node_count, node_count + 1
        for rank, choice in enumerate(choices):
            words = choice or [TimedWord(NO_WORD)]
            nodes = [first, *range(node_count, node_count + len(words) - 1), last]
            scores = [-math.log(len(choices)) - rank * _TIE_BREAK] + [0.0] * (len(words) - 1)
            arcs += zip(nodes, nodes[1:], scores, words)
            node_count += len(words) - 1
        first = last
    source, target, score, timed_words = zip(*arcs)
    spellings, starts, ends, confidences, _ = zip(*timed_words)
    timed = any(start is not None for start in starts)
    return build_lattice(
        spellings,
        source,
        target,
        range(len(arcs)),
        node_count=node_count,
        finals={first: 0.0},
        score=score,
        start=starts if timed else None,
        end=ends if timed else None,
        confidence=confidences if any(each is not None for each in confidences) else None,
    )
