"""What a person sees: notices, progress and tables."""

import os
import sys
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import TypeVar

from secondpass_client import SecondPassError

_Item = TypeVar("_Item")
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def printable(text: str) -> str:
    """`text` with its control characters escaped, so that a terminal shows them and does not obey them."""
    return text.translate(_CONTROLS)


def notice(message: str) -> None:
    clear_progress = "\r\033[K" if sys.stderr.isatty() else ""
    print(f"{clear_progress}secondpass: {printable(message)}", file=sys.stderr, flush=True)


def notice_failure(name: str, error: SecondPassError) -> None:
    """A missing model fails every utterance in the same way, so that error is printed only once."""
    if error.code == "FAILED_PRECONDITION":
        _notice_once(str(error))
    else:
        notice(f"{name}: {error}")


_notice_once = cache(notice)


def announce_compilation() -> None:
    """Explain the wait if this run turns out to be the one that compiles."""
    from secondpass_algorithms.base.compiled import on_first_compilation

    on_first_compilation(lambda: notice("compiling kernels; later runs start at once"))


def progress(items: Iterable[_Item], label: str, total: int | None = None) -> Iterable[_Item]:
    """Show a bar on a terminal, once the work has taken a second."""
    if not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, delay=1, unit="")


def styled(text: str, style: str) -> str:
    """`text` in an ANSI style, such as "1" for bold, if stdout shows styles."""
    return f"\033[{style}m{text}\033[0m" if sys.stdout.isatty() and not os.environ.get("NO_COLOR") else text


def table(rows: Sequence[Sequence[str]], plain: bool = False, left: Collection[int] = (0,)) -> str:
    """Columns under a header, those in `left` to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(widths[at]) if at in left else cell.rjust(widths[at]) for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([lines[0] if plain else styled(lines[0], "1"), *lines[1:]])
