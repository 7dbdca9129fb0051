"""Decodes entries on a server, in this process or in several, and gives their outcomes in input order."""

import multiprocessing
import signal
from argparse import Namespace
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from functools import cache
from itertools import islice
from typing import cast

from secondpass_algorithms.formats import Entry
from secondpass_cli.inputs import load_turn
from secondpass_cli.terminal import notice
from secondpass_client import Client, Failure, Options, Result
from secondpass_client._requests import step_names
from secondpass_client.local import LocalClient

_BLOCK = 64  # Entries. The first block runs here, so a small input starts no process.
_BLOCKS_AHEAD = 4


def options_of(arguments: Namespace) -> Options:
    """The flags that are also options of the SDK."""
    return cast(
        Options, {name: value for name, value in vars(arguments).items() if name in Options.__optional_keys__}
    )


def is_combining(arguments: Namespace) -> bool:
    return "combine" in step_names(arguments.steps)


def noting_uncalibrated(
    outcomes: Iterable[Result | Failure], arguments: Namespace
) -> Iterator[Result | Failure]:
    """Passes them on, and then says so if the profile that was asked for had no fit for some."""
    count = 0
    for outcome in outcomes:
        count += isinstance(outcome, Result) and not outcome.calibrated
        yield outcome
    if "confidence" not in step_names(arguments.steps):
        if arguments.doubt_threshold is not None:
            notice("--doubt-threshold did nothing: doubts come from the step confidence")
    elif count and arguments.profile not in ("", "generic"):
        notice(
            f"{count:,} results are not calibrated: the profile has no fit for their steps and kind of input"
        )


def decode_entries(
    entries: Iterable[Entry], options: Options, server: str | None, jobs: int
) -> Iterator[Result | Failure]:
    if server is not None:
        with Client(server) as client:
            yield from _through(client, entries, options)
        return
    entries = iter(entries)
    yield from _through(_local_client(), entries if jobs == 1 else islice(entries, _BLOCK), options)
    yield from _in_processes(entries, options, jobs)


def _through(
    client: Client | LocalClient, entries: Iterable[Entry], options: Options
) -> Iterator[Result | Failure]:
    return client.stream(map(load_turn, entries), **options)


def _in_processes(entries: Iterator[Entry], options: Options, jobs: int) -> Iterator[Result | Failure]:
    # Forked processes inherit the kernels and models that the first block loaded.
    executor = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("fork"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    pending: deque[Future[list[Result | Failure]]] = deque()
    try:
        while block := list(islice(entries, _BLOCK)):
            pending.append(executor.submit(_decode_block, block, options))
            if len(pending) > jobs * _BLOCKS_AHEAD:
                yield from pending.popleft().result()
        for future in pending:
            yield from future.result()
    finally:
        executor.shutdown(cancel_futures=True)


def _decode_block(entries: list[Entry], options: Options) -> list[Result | Failure]:
    return list(_through(_local_client(), entries, options))


_local_client = cache(LocalClient)
