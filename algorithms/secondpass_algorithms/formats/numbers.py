"""Numbers in the fields of text formats."""

import math
import re

from secondpass_algorithms.formats.faults import RowError, excerpt

NUMBER = rb"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"

_LOG_NUMBER = re.compile(NUMBER + rb"|-(?i:inf|infinity)")
_MAX_DIGITS = 18  # Any such number fits in 64 bits.


def is_integer(field: bytes) -> bool:
    return field.isdigit() and len(field) <= _MAX_DIGITS


def float_or_nan(field: bytes) -> float:
    """As `float`, but NaN for what is no number. Python's `1_000` is none."""
    try:
        return math.nan if b"_" in field else float(field)
    except ValueError:
        return math.nan


def log_number(field: bytes, what: str, line: int) -> float:
    """A number, or minus infinity."""
    if not _LOG_NUMBER.fullmatch(field) or (value := float(field)) == math.inf:
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a number")
    return value


def number(field: bytes, what: str, line: int) -> float:
    if (value := log_number(field, what, line)) == -math.inf:
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a finite number")
    return value


def whole_number(field: bytes, what: str, line: int) -> int:
    if not is_integer(field):
        raise RowError(line, f"the {what} is {excerpt(field)}; expected a whole number")
    return int(field)
