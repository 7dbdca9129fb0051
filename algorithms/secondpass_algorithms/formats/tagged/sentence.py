"""What the readers of tagged text share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats.faults import located

Line = tuple[int, str]
"""Its number and its stripped text. Blank lines show as gaps in the numbers."""


class TaggedSentence(NamedTuple):
    line: int
    words: tuple[str, ...]
    """Normalized."""
    tags: tuple[str, ...] | None
    """Valid BIO. None if the file marks no slots."""
    intent: str | None


@contextmanager
def faults_at(path: Path, line: int) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise located(error, str(path), line) from None
