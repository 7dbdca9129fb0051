"""How a fault learns its place, and how it waits for the one utterance that it spoils."""

from functools import partial
from typing import NoReturn

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.utterance import Entry

_EXCERPT_LENGTH = 40


class LineError(InvalidInputError):
    """A fault on a known line of a text whose file is not known yet."""

    def __init__(self, cause: str, text: bytes, position: int) -> None:
        super().__init__(cause)
        self.lines_before = text.count(b"\n", 0, position)


def located(error: UserError, file: str, line: int | None = None) -> UserError:
    """`error` with its place in front. `line` is where the text that was being parsed begins."""
    place = file if line is None else f"{file}, line {line}"
    if isinstance(error, LineError):
        return InvalidInputError(f"{file}, line {(line or 1) + error.lines_before}: {error}")
    return type(error)(f"{place}: {error}")


def failed(utterance_id: str, error: UserError, conversation: str | None = None) -> Entry:
    """An entry whose `load` raises `error`."""
    return Entry(utterance_id, partial(_raise, type(error), str(error)), conversation)


def excerpt(text: str | bytes) -> str:
    """A piece of the input, short and printable enough for a message."""
    shown = text.decode(errors="replace") if isinstance(text, bytes) else text
    return repr(shown[:_EXCERPT_LENGTH] + "..." * (len(shown) > _EXCERPT_LENGTH))


def _raise(kind: type[UserError], message: str) -> NoReturn:
    raise kind(message)
