"""The JSON values of a file, one by one: a document, JSON Lines, or a log of indented objects."""

import json
import re
from collections.abc import Iterator

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import located
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.source import Source
from secondpass_algorithms.formats.text import blocks, check_size, decode

# Vosk prints numbers in the user's locale. Valid JSON never matches.
_DECIMAL_COMMA = re.compile(rb'("(?:conf|confidence|start|end)"\s*:\s*-?\d+),(?=\d)')
_VALUE_START = re.compile(r"[^\s,]")
_ELEMENT_START = re.compile(r"[^\s,\[\]]")
_MESSAGE_START = re.compile(r"^\{", re.MULTILINE)
_DECODER = json.JSONDecoder()

Message = tuple[int, Field]
"""A value and the line on which it begins."""


def messages(source: Source, split_arrays: bool = False) -> Iterator[Message | UserError]:
    """After a fault, reading goes on at the next line that begins with a brace.

    With `split_arrays`, each element of an outermost array is a message, and has its own line.
    """
    splitter = _Splitter(source.name, _ELEMENT_START if split_arrays else _VALUE_START)
    waiting: list[str] = []
    size = 0
    for block in blocks(source.chunks):
        waiting.append(_DECIMAL_COMMA.sub(rb"\1.", block).decode(errors="surrogateescape"))
        size += len(block)
        check_size(len(splitter.rest) + size, "a JSON value")
        if size >= len(splitter.rest):  # An unfinished value is tried again only when it has doubled.
            yield from splitter.feed("".join(waiting), is_last=False)
            waiting, size = [], 0
    yield from splitter.feed("".join(waiting), is_last=True)


class _Splitter:
    def __init__(self, file: str, value_start: re.Pattern[str]) -> None:
        self.rest = ""
        self._file = file
        self._line = 1
        self._next_start = self._value_start = value_start

    def feed(self, lines: str, is_last: bool) -> Iterator[Message | UserError]:
        text, counted, position = self.rest + lines, 0, 0
        filled = len(text.rstrip())
        while match := self._next_start.search(text, position):
            start, self._next_start = match.start(), self._value_start
            self._line += text.count("\n", counted, start)
            counted = start
            try:
                value, position = _DECODER.raw_decode(text, start)
            except json.JSONDecodeError as error:
                is_cut = error.pos >= filled
                if is_cut and not is_last:
                    self.rest = text[start:]
                    return
                yield self._syntax_error(error, start, filled)
                position, self._next_start = max(error.pos, start + 1), _MESSAGE_START
            except RecursionError:
                raise InvalidInputError(f"the JSON from line {self._line} is nested too deeply") from None
            except ValueError:
                raise InvalidInputError(f"the JSON from line {self._line} has too long a number") from None
            else:
                yield self._checked(Field(value), text[start:position])
        self._line += text.count("\n", counted)
        self.rest = ""

    def _checked(self, value: Field, text: str) -> Message | UserError:
        try:
            decode(text.encode(errors="surrogateescape"))
        except UserError as error:
            return located(error, self._file, self._line)
        return self._line, value

    def _syntax_error(self, error: json.JSONDecodeError, start: int, filled: int) -> UserError:
        text, position = error.doc, error.pos
        stops_in_string = error.msg.startswith("Unterminated") or text.startswith("\n", position)
        if position >= filled or stops_in_string or _MESSAGE_START.match(text, position):
            cause, position = "is truncated", start + len(text[start:position].rstrip())
        else:
            cause = f"is not valid: {error.msg.removesuffix(' at')} at column {error.colno}"
        line = self._line + text.count("\n", start, position)
        return located(f"the JSON {cause}", self._file, line)
