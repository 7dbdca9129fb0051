"""The compiled pass over a lattice's node and link lines."""

from enum import IntEnum

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Longs, kernel, wide

# The rows of the table that `tokenize` fills.
NODE, LINK, SOURCE, TARGET, WORD, TIME, ACOUSTIC, LANGUAGE, PRONUNCIATION, POSTERIOR = range(10)
FIELD_COUNT = 10
_SUBLATTICE, _UNKNOWN = 10, 11

_LETTERS = "IJSEWtalrpL"  # In the order of the fields above.
_LETTER_FIELDS = np.full(256, _UNKNOWN, np.int64)
_LETTER_FIELDS[list(_LETTERS.encode())] = range(len(_LETTERS))
_LONG_NAMES = {"START": "S", "END": "E", "WORD": "W", "time": "t", "acoustic": "a", "language": "l"}
_MAX_NAME = 8  # A long name is compared as one 64-bit number.
_LONG_CODES = np.array([int.from_bytes(name.encode()) for name in _LONG_NAMES], np.int64)
_LONG_FIELDS = np.array([_LETTERS.index(letter) for letter in _LONG_NAMES.values()], np.int64)

_NEWLINE, _SPACE, _HASH, _EQUALS, _TILDE, _BACKSLASH, _QUOTE, _APOSTROPHE = b"\n #=~\\\"'"
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _SMALL_E, _CAPITAL_E = b"+-.09eE"
# The powers of ten and the integers that a double holds exactly.
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_EXACT_INTEGERS = 2**53


class Fault(IntEnum):
    NONE = 0
    NOT_A_FIELD = 1
    BINARY = 2
    SUBLATTICE = 3
    STRAY_LINE = 4
    REPEATED_FIELD = 5
    NO_SUCH_NODE = 6
    REPEATED_NODE = 7
    EXTRA_LINK = 8
    LOOSE_LINK = 9


@kernel
def tokenize(
    text: Bytes, at: int, node_count: int, table: Floats, counts: Longs, words: Longs, deferred: Longs
) -> tuple[Fault, int, int, int]:
    """Fill `table`, all NaN, with a column for each node by number and then for each link in order.

    `text` ends with a newline. `counts[0]` and `counts[1]` count each field on nodes and on links.
    `words` gets the span of each distinct word; the table holds its index plus 1. `deferred` gets
    the span and the cell of each number that `_decimal` leaves; it has room for every field.
    Returns the first fault and its position, and how many words and deferred numbers there are.
    """
    buckets = np.zeros(2 * len(words) + 1, np.int64)
    word_count = deferred_count = 0
    column, kind, seen, line_start = -1, NODE, 0, at
    fault = Fault.NONE
    while at < len(text):
        if text[at] == _NEWLINE:
            if kind == LINK and column >= 0 and not (seen >> SOURCE & 1 and seen >> TARGET & 1):
                return Fault.LOOSE_LINK, line_start, 0, 0
            column, seen, line_start = -1, 0, at + 1
        if text[at] <= _SPACE:
            at += 1
            continue
        if text[at] == _HASH or (column < 0 and text[at] == _POINT and text[at + 1] <= _SPACE):
            while text[at] != _NEWLINE:  # A comment, or the full stop that may close a lattice.
                at += 1
            continue

        token, code = at, 0
        while text[at] > _SPACE and text[at] != _EQUALS and text[at] != _TILDE:
            code = code << 8 | wide(text[at])
            at += 1
        if text[at] != _EQUALS:
            return Fault.BINARY if text[at] == _TILDE else Fault.NOT_A_FIELD, token, 0, 0
        field = _LETTER_FIELDS[code] if at - token == 1 else _UNKNOWN
        for index in range(len(_LONG_CODES) if 1 < at - token <= _MAX_NAME else 0):
            if _LONG_CODES[index] == code:
                field = _LONG_FIELDS[index]
        first = at = at + 1
        value = np.nan
        if field >= _SUBLATTICE or field == WORD:
            at = _string_end(text, first)
        else:
            value, at = _decimal(text, first)

        if field in (NODE, SOURCE, TARGET) and not (0 <= value < node_count and value == int(value)):
            fault = Fault.NO_SUCH_NODE
        elif column < 0:
            kind = field
            if field == NODE:
                column = int(value)
                fault = Fault.NONE if np.isnan(table[NODE, column]) else Fault.REPEATED_NODE
            elif field == LINK:
                column = node_count + counts[LINK, LINK]
                fault = Fault.NONE if column < table.shape[1] else Fault.EXTRA_LINK
            else:
                fault = Fault.STRAY_LINE
        elif field == _SUBLATTICE and kind == NODE:
            fault = Fault.SUBLATTICE
        elif field <= LINK or seen >> field & 1:
            fault = Fault.REPEATED_FIELD
        if fault != Fault.NONE:
            return fault, token, 0, 0
        if field >= _SUBLATTICE:
            continue

        if field == WORD:
            word = _intern(text, first, at, buckets, words, word_count)
            value, word_count = float(word), max(word, word_count)
        elif np.isnan(value):
            deferred[deferred_count, 0], deferred[deferred_count, 1] = first, at
            deferred[deferred_count, 2] = field * table.shape[1] + column
            deferred_count += 1
        table[field, column] = value
        counts[kind, field] += 1
        seen |= 1 << field
    return fault, at, word_count, deferred_count


@kernel
def join_spans(text: Bytes, spans: Longs) -> Bytes:
    """The pieces `text[span[0]:span[1]]`, which do not touch, each followed by a newline."""
    joined = np.empty(len(text), np.uint8)
    size = 0
    for span in range(len(spans)):
        for at in range(spans[span, 0], spans[span, 1]):
            joined[size] = text[at]
            size += 1
        joined[size] = _NEWLINE
        size += 1
    return joined[:size]


@kernel
def _string_end(text: Bytes, first: int) -> int:
    """Where a value ends. A quote opens a string only if it is closed before the next field."""
    quote = text[first]
    if quote in (_QUOTE, _APOSTROPHE):
        at, spaced = first + 1, False
        while text[at] != _NEWLINE and text[at] != quote and not (spaced and text[at] == _EQUALS):
            spaced |= text[at] <= _SPACE
            at += 2 if text[at] == _BACKSLASH and text[at + 1] != _NEWLINE else 1
        if text[at] == quote and text[at + 1] <= _SPACE:
            return at + 1
    at = first
    while text[at] > _SPACE:
        at += 1
    return at


@kernel
def _decimal(text: Bytes, at: int) -> tuple[float, int]:
    """A token's value and its end. The value is NaN unless it is sure to be what `float` gives.

    This is Clinger's fast path: when the digits and the power of ten are both exact doubles, one
    multiplication or division rounds correctly.
    """
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += text[at] == _MINUS or text[at] == _PLUS
    first, point, digits = at, -1, 0
    while _ZERO <= text[at] <= _NINE or (text[at] == _POINT and point < 0):
        if text[at] == _POINT:
            point = at
        elif digits <= _EXACT_INTEGERS:
            digits = digits * 10 + (wide(text[at]) - _ZERO)
        at += 1
    exact = at - first > (point >= 0) and digits <= _EXACT_INTEGERS
    power = point + 1 - at if point >= 0 else 0
    if text[at] == _SMALL_E or text[at] == _CAPITAL_E:
        direction = -1 if text[at + 1] == _MINUS else 1
        at += 2 if text[at + 1] == _MINUS or text[at + 1] == _PLUS else 1
        first, exponent = at, 0
        while _ZERO <= text[at] <= _NINE and at - first < 4:
            exponent = exponent * 10 + (wide(text[at]) - _ZERO)
            at += 1
        exact &= at > first
        power += direction * exponent
    while text[at] > _SPACE:
        exact = False
        at += 1
    if not exact or abs(power) >= len(_EXACT_POWERS):
        return np.nan, at
    return sign * (digits / _EXACT_POWERS[-power] if power < 0 else digits * _EXACT_POWERS[power]), at


@kernel
def _intern(text: Bytes, first: int, last: int, buckets: Longs, words: Longs, word_count: int) -> int:
    """The number, from 1, of the word `text[first:last]`. `buckets` is a hash table that never fills."""
    code = 0
    for at in range(first, last):
        code = ((code ^ wide(text[at])) * 16777619) & 0xFFFFFFFF  # FNV-1a's step.
    bucket = code % len(buckets)
    while buckets[bucket]:
        known, at = words[buckets[bucket] - 1, 0], first
        if words[buckets[bucket] - 1, 1] - known == last - first:
            while at < last and text[at] == text[known + at - first]:
                at += 1
            if at == last:
                return int(buckets[bucket])
        bucket = (bucket + 1) % len(buckets)
    words[word_count, 0], words[word_count, 1] = first, last
    buckets[bucket] = word_count + 1
    return word_count + 1
