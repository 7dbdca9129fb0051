"""Compiles the kernels that the tour needs, and no others, on several cores."""

import io
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial

from secondpass_algorithms.base.dispatch import compile_together
from secondpass_cli.arguments.values import cores

_Part = Callable[[], object]


@contextmanager
def rehearsing(parts: Sequence[_Part]) -> Iterator[Callable[[], None]]:
    """Run the parts unseen, in processes that each begin at another. Gives a function that waits for them."""
    count, fork = min(cores(), len(parts)), multiprocessing.get_context("fork")
    starts = [number * len(parts) // count for number in range(count)]
    processes = [fork.Process(target=_rehearse, args=([*parts[at:], *parts[:at]],)) for at in starts]

    def wait() -> None:
        for process in processes:
            process.join()

    try:
        for process in processes:
            process.start()
        yield wait
    finally:
        for process in filter(fork.Process.is_alive, processes):
            process.kill()
            process.join()


def _rehearse(parts: Sequence[_Part]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with redirect_stdout(io.StringIO()), suppress(Exception):  # The tour itself will report it.
        compile_together(partial(_run_all, parts))


def _run_all(parts: Sequence[_Part]) -> None:
    for part in parts:
        part()
