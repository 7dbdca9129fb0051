"""Decodes entries on a server, in this process or in several, and gives their outcomes in input order."""

import multiprocessing
import signal
from argparse import Namespace
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from typing import Protocol, TypeVar, cast

from secondpass_algorithms.formats import Entry
from secondpass_algorithms.formats.hints import read_hints
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.profiles import Profile, find_profile
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.request import Request
from secondpass_cli.connection import access_of
from secondpass_cli.inputs import fit_for_steps, load_built_turn, load_turn
from secondpass_cli.terminal import notice
from secondpass_client import Client, Failure, Hint, Options, Result, Turn
from secondpass_client._requests import config_message, step_names
from secondpass_client.local import LocalClient, stream_built
from secondpass_workers.catalog import request_of

_BLOCK = 64  # Entries. The first block runs here, so a small input starts no process.
_LONGEST_BLOCK = 1024
_BLOCKS_AHEAD = 4

_Outcome = Result | Failure
_Done = TypeVar("_Done")
_Contexts = dict[str | None, bytes | None]


def options_of(arguments: Namespace) -> Options:
    """The flags that are also options of the SDK."""
    given = {name: value for name, value in vars(arguments).items() if name in Options.__optional_keys__}
    if path := given.pop("hints", None):
        if "phrases" not in arguments:  # The file may be a pipe, which can be read only once.
            arguments.phrases = [Hint(*each) for each in read_hints(path, notice)]
        given["hints"] = arguments.phrases
    return cast(Options, given)


def named_request(arguments: Namespace) -> Request:
    """The steps that will run, with their options."""
    return request_of(config_message(options_of(arguments)), _profile_of(arguments))


def running_steps(arguments: Namespace) -> Sequence[str]:
    """Those that were named, or else the profile's own."""
    return step_names(arguments.steps) or _profile_of(arguments).steps


def _profile_of(arguments: Namespace) -> Profile:
    """As far as it decides the steps. Of a served one, that is only their names."""
    if arguments.steps or not arguments.profile:
        return Profile("")
    if "found_profile" not in arguments:
        if arguments.server is None:
            arguments.found_profile = find_profile(arguments.profile)
        else:
            with Client(arguments.server, **access_of(arguments)) as client:
                served = {each.name: each.steps for each in client.profiles()}
            arguments.found_profile = Profile(arguments.profile, steps=served.get(arguments.profile, ()))
    return cast(Profile, arguments.found_profile)


def is_combining(arguments: Namespace) -> bool:
    return any("outputs" in STEPS[name].reads for name in running_steps(arguments) if name in STEPS)


class _Decoded(Protocol):
    @property
    def calibrated(self) -> bool: ...


_Noted = TypeVar("_Noted", bound=_Decoded | Failure)


def noting_uncalibrated(outcomes: Iterable[_Noted], arguments: Namespace) -> Iterator[_Noted]:
    """Passes them on, and then says so if the profile that was asked for had no fit for some."""
    count = 0
    for outcome in outcomes:
        count += not (isinstance(outcome, Failure) or outcome.calibrated)
        yield outcome
    if "confidence" not in named_request(arguments).names:
        if arguments.doubt_threshold is not None:
            notice("--doubt-threshold did nothing: doubts come from the step confidence")
    elif count and arguments.profile not in ("", "generic"):
        notice(
            f"{count:,} of the results are uncalibrated: the profile has no fit for such input after these "
            "--steps; its CARD.md lists those that it has"
        )


def decode_entries(entries: Iterable[Entry], options: Options, arguments: Namespace) -> Iterator[_Outcome]:
    return decode_into(_unchanged, entries, options, arguments)


def decode_into(
    finish: Callable[[_Outcome], _Done], entries: Iterable[Entry], options: Options, arguments: Namespace
) -> Iterator[_Done]:
    """`finish` runs in the process that decoded, since text crosses to this one far faster than a result."""
    entries = fit_for_steps(entries, options.get("steps"))
    if arguments.server is not None:
        with Client(arguments.server, **access_of(arguments)) as client:
            yield from map(finish, client.stream(map(load_turn, entries), **options))
    elif arguments.jobs == 1:
        yield from map(finish, stream_built(_local_client(), map(load_built_turn, entries), options))
    else:
        has_history = "history" in request_of(config_message(options), _profile_of(arguments)).reads
        yield from _in_processes(finish, entries, options, arguments.jobs, has_history)


def _unchanged(outcome: _Outcome) -> _Outcome:
    return outcome


def _blocks(entries: Iterable[Entry], has_history: bool) -> Iterator[list[Entry]]:
    """With history, they end between conversations where they can, since the next block would wait."""
    block: list[Entry] = []
    for entry in entries:
        if len(block) >= _BLOCK:
            goes_on = has_history and entry.conversation and entry.conversation == block[-1].conversation
            if not goes_on or len(block) == _LONGEST_BLOCK:
                yield block
                block = []
        block.append(entry)
    yield block


def _in_processes(
    finish: Callable[[_Outcome], _Done],
    entries: Iterable[Entry],
    options: Options,
    jobs: int,
    has_history: bool,
) -> Iterator[_Done]:
    blocks = _blocks(entries, has_history)
    outcomes, contexts = _decode_block(finish, next(blocks), {}, options)
    yield from outcomes
    # Forked processes inherit the kernels and models that the first block loaded.
    executor = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("fork"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    pending: deque[tuple[set[str], Future[tuple[list[_Done], _Contexts]]]] = deque()

    def await_oldest() -> list[_Done]:
        outcomes, newer = pending.popleft()[1].result()
        contexts.update(newer)
        return outcomes

    try:
        for block in blocks:
            names = {entry.conversation for entry in block if entry.conversation and has_history}
            while len(pending) > jobs * _BLOCKS_AHEAD or any(names & others for others, _ in pending):
                yield from await_oldest()
            earlier: _Contexts = {name: contexts.get(name) for name in names}
            pending.append((names, executor.submit(_decode_block, finish, block, earlier, options)))
        while pending:
            yield from await_oldest()
    finally:
        executor.shutdown(cancel_futures=True)


def _decode_block(
    finish: Callable[[_Outcome], _Done], entries: list[Entry], contexts: _Contexts, options: Options
) -> tuple[list[_Done], _Contexts]:
    def resumed(entry: Entry) -> tuple[Turn | Failure, list[Lattice]]:
        (turn, built), context = load_built_turn(entry), contexts.get(entry.conversation)
        return replace(turn, context=context) if context and isinstance(turn, Turn) else turn, built

    outcomes = []
    for outcome, entry in zip(
        stream_built(_local_client(), map(resumed, entries), options), entries, strict=True
    ):
        outcomes.append(finish(outcome))
        if isinstance(outcome, Result) and outcome.context:
            contexts[entry.conversation] = outcome.context
    return outcomes, contexts


_local_client = cache(LocalClient)
