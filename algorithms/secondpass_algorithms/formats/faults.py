"""Errors that name their file and line, and entries that raise them only when they are loaded."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NoReturn

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.utterance import Entry, Utterance
from secondpass_algorithms.lattice import Lattice

_EXCERPT_LENGTH = 40  # Enough to find the place, and short enough for a message of one line.


class RowError(InvalidInputError):
    """An error on a known line of the file. `located` adds the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class OffsetError(InvalidInputError):
    """An error at a byte of some part of a file. `located` knows where that part begins."""

    def __init__(self, cause: str, text: bytes, offset: int) -> None:
        super().__init__(cause)
        self.lines_before = text.count(b"\n", 0, offset)


def located(error: UserError | str, file: str | Path, line: int | None = None) -> UserError:
    """The error or cause, with its place in front. `line` is where the text being parsed begins."""
    if isinstance(error, RowError):
        line, error = error.line, str(error)
    elif isinstance(error, OffsetError):
        line, error = (line or 1) + error.lines_before, str(error)
    kind = InvalidInputError if isinstance(error, str) else type(error)
    return kind(f"{file}: {error}" if line is None else f"{file}, line {line}: {error}")


class locating:  # noqa: N801 (it runs for each utterance, and `contextmanager` is slower)
    """A context that applies `located` to any error that is raised inside it."""

    def __init__(self, file: str | Path, line: int | None = None) -> None:
        self._file, self._line = file, line

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, UserError):
            raise located(error, self._file, self._line) from None


def lazy_entry(name: str, file: str, line: int | None, parse: Callable[..., Lattice], *args: object) -> Entry:
    """An entry whose lattice is `parse(*args)`, with its errors located. All of these must be picklable."""
    return Entry(name, partial(_load, name, file, line, parse, args))


def failed(utterance_id: str, error: UserError, conversation: str | None = None) -> Entry:
    """An entry whose `load` raises `error`."""
    return Entry(utterance_id, partial(_raise, type(error), str(error)), conversation)


def excerpt(text: str | bytes) -> str:
    """A piece of the input, short and printable enough for a message."""
    shown = text.decode(errors="replace") if isinstance(text, bytes) else text
    return repr(shown[:_EXCERPT_LENGTH] + "..." * (len(shown) > _EXCERPT_LENGTH))


def _load(
    name: str, file: str, line: int | None, parse: Callable[..., Lattice], args: tuple[object, ...]
) -> Utterance:
    with locating(file, line):
        return Utterance(name, parse(*args))


def _raise(kind: type[UserError], message: str) -> NoReturn:
    raise kind(message)
