"""Turns what Python's `print` and `pprint` make of a result into JSON, line for line.

Nothing is evaluated. What is not understood passes unchanged, for the JSON reader to refuse with its line.
"""

import json
import re
import sys
from collections.abc import Iterator

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.formats.source import HEAD_BYTES, MAX_MESSAGE_FIELDS, Source, source_of
from secondpass_algorithms.formats.text import blocks, preview

_START = re.compile(rb"[\s\[(]*+(?:\{\s*+u?'[^'\n]*+'\s*+:|[A-Z]\w*+\([a-z_]++=)")
_TOKEN = re.compile(
    rb"""(?P<string> u?(?:'(?:[^'\\\n]++|\\.)*+' | "(?:[^"\\\n]++|\\.)*+"))
       | (?P<record> [A-Za-z_][\w.]*+\((?=\s*+\w++=))
       | (?P<wrapper> [A-Za-z_][\w.]*+\()
       | (?P<keyword> [A-Za-z_]\w*+=)
       | (?P<name> [A-Za-z_][\w.]*+)
       | (?P<number> \d++(?:\.\d*+)?+(?:[eE][-+]?+\d++)?+)
       | (?P<space> \s++) | (?P<mark> ["'].*+ | .)""",
    re.VERBOSE,
)
_ESCAPE = re.compile(rb'\\(?:x([0-9a-f]{2})|U([0-9a-f]{8})|.)|"')
_NAMES = {
    b"True": b"true",
    b"False": b"false",
    b"None": b"null",
    b"np.True_": b"true",
    b"np.False_": b"false",
    b"nan": b"NaN",
    b"inf": b"Infinity",
}
_BRACKETS = {b"{": b"{}", b"[": b"[]", b"(": b"[]"}
_WRAPPED = b""  # What closes `np.float64(`, `array(` or `tensor(`, which stand for their first argument.


def as_json(source: Source) -> Source:
    """The source itself, unless it is printed Python."""
    if not _START.match(preview(source.head[:HEAD_BYTES])):
        return source
    return source_of(source.name, source.folder, _translated(source))


def _translated(source: Source) -> Iterator[bytes]:
    translator = _Translator(MAX_MESSAGE_FIELDS if source.folder is None else sys.maxsize)
    return filter(None, map(translator.feed, blocks(source.chunks)))


class _Translator:
    def __init__(self, max_tokens: int) -> None:
        self._tokens_left = max_tokens
        self._closers: list[bytes] = []
        self._skipped_depth = 0
        """While a wrapper's other arguments are passed over, such as `dtype=float32`, its depth."""
        self._held = bytearray()
        """A comma, which may prove to be the last, or a string's closing quote, and the space after it."""

    def feed(self, lines: bytes) -> bytes:
        written = bytearray()
        for token in _TOKEN.finditer(lines):
            if token.lastgroup == "space":
                if self._held:
                    self._held += token[0]
                else:
                    written += token[0]
                continue
            self._tokens_left -= 1
            if self._tokens_left < 0:
                raise LimitError(f"there are more than the limit of {MAX_MESSAGE_FIELDS:,} words and marks")
            if token[0] == b"{" and lines[token.start() - 1 : token.start()] in (b"\n", b""):
                self._closers, self._skipped_depth = [], 0  # The message before may have been cut.
            written += self._next(token.lastgroup, token[0])
        return bytes(written)

    def _next(self, kind: str | None, text: bytes) -> bytes | bytearray:
        held, self._held = self._held, bytearray()
        if text in (b")", b"]", b"}") and self._closers:
            is_skipped = 0 < self._skipped_depth < len(self._closers)
            self._skipped_depth *= is_skipped
            closer = self._closers.pop()
            return b"" if is_skipped else held.removeprefix(b",") + (closer if text == b")" else text)
        if self._skipped_depth:
            self._converted(kind, text)
            return b""
        if text == b",":
            if self._closers[-1:] == [_WRAPPED]:
                self._skipped_depth = len(self._closers)
            else:
                self._held += text
            return held
        if kind != "string":
            return held + self._converted(kind, text)
        content = _ESCAPE.sub(_json_escape, text.removeprefix(b"u")[1:-1])
        if held.startswith(b'"'):  # `pprint` cuts a long string into several.
            self._held = held
            return content
        self._held += b'"'
        return held + b'"' + content

    def _converted(self, kind: str | None, text: bytes) -> bytes:
        if kind == "wrapper":
            self._closers.append(_WRAPPED)
            return b""
        if brackets := b"{}" if kind == "record" else _BRACKETS.get(text):
            self._closers.append(brackets[1:])
            return brackets[:1]
        if kind == "keyword":
            return b'"%b":' % text[:-1]
        if kind == "number":
            return text.replace(b".e", b"e").removesuffix(b".")  # numpy prints "1."
        return _NAMES.get(text, text)


def _json_escape(match: re.Match[bytes]) -> bytes:
    if (code := match[1] or match[2]) and int(code, 16) <= sys.maxunicode:
        return json.dumps(chr(int(code, 16)))[1:-1].encode()
    return {b"\\'": b"'", b'"': b'\\"'}.get(match[0], match[0])
