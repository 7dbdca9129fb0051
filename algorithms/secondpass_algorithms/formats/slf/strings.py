"""HTK's strings: in either kind of quotes or none, with backslash escapes and octal bytes."""

import re

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.faults import excerpt

_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)")


def unquote(token: str) -> str:
    """The string that `token` spells. A quote that is never closed, as in 'em, is part of it."""
    if len(token) > 1 and token[0] == token[-1] and token[0] in "\"'":
        token = token[1:-1]
    if "\\" not in token:
        return token
    try:
        return _ESCAPE.sub(_unescaped, token.encode()).decode()
    except UnicodeDecodeError:
        cause = f"the octal bytes of {excerpt(token)} are not UTF-8; convert them from their code page"
        raise InvalidInputError(cause) from None


def _unescaped(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 8)]) if len(escape[1]) == 3 else escape[1]
