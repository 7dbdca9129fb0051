"""The running service beside the no-op gateways of `tools/floor.py`, which are run and loaded by its code."""

import asyncio
import os
import re
import runpy
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median

import numpy as np

from benchmarks.common import SHARED
from benchmarks.serving import load_of, turns_of
from benchmarks.speed.rows import Row, in_turn
from secondpass_cli.load import Load
from secondpass_workers.runtime import NO_TELEMETRY
from tests.processes import Server

_FLOOR = SHARED / "tools/floor.py"
_ROUNDS, _SECONDS = 9, 1.5
_PACED_SECONDS = 5


@contextmanager
def _no_op(mode: str, **settings: str) -> Iterator[Callable[[int], list[float]]]:
    """Gives a function from a number of callers to their rate and median milliseconds."""
    load, pipe = runpy.run_path(str(_FLOOR))["load"], subprocess.PIPE

    def measure(callers: int, seconds: float = _SECONDS) -> list[float]:
        report = asyncio.run(load(mode, callers, seconds))
        return list(map(float, re.findall(r"(\d+)/s +p50 (\S+) ms", report)[0]))

    command, tuned = [sys.executable, _FLOOR, mode], os.environ | NO_TELEMETRY | settings
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True, env=tuned
    ) as child:
        if "ready\n" not in child.stdout:
            sys.exit(f"the peer {mode} did not start")
        measure(4, 4)
        yield measure


def _latencies(load: Load, seconds: float = _SECONDS, rate: float | None = None) -> tuple[list[float], float]:
    """Each turn's milliseconds, and the turns a second."""
    measured = asyncio.run(load.measure(seconds, rate))
    if measured.failed:
        sys.exit(f"{measured.failed} turns failed: {measured.first_error}")
    return [1000 * each for each in measured.latencies], len(measured.latencies) / measured.seconds


def _beside_no_ops(many: Load, one: Load) -> Iterator[Row]:
    work = "Untrained `confidence`, 64 streams"
    _latencies(many)
    for setting, target in (("0", 8), ("1", None)):
        with _no_op("ray-serve", RAY_SERVE_THROUGHPUT_OPTIMIZED=setting) as peer:
            ours, theirs = in_turn(_ROUNDS, lambda: _latencies(many)[1], lambda: peer(64, 2 * _SECONDS)[0])
        name = "Ray Serve doing nothing" if target else "The same with `RAY_SERVE_THROUGHPUT_OPTIMIZED=1`"
        yield Row(work, "a second", ours, name, theirs, at_least=target)
    with _no_op("batched") as peer:
        ours, theirs = in_turn(_ROUNDS, lambda: _latencies(many)[1], lambda: peer(64)[0])
        yield Row(work, "a second", ours, "Batched Ray calls doing nothing", theirs, at_least=0.6)
    with _no_op("bare") as peer:
        ours, theirs = in_turn(_ROUNDS, lambda: median(_latencies(one)[0]), lambda: peer(1)[1])
        yield Row("The same, one caller's median", "ms", ours, "A bare `grpc.aio` echo", theirs, at_most=4)


def _tail(load: Load) -> Row:
    def percentiles() -> np.ndarray:
        return np.percentile(_latencies(load, _PACED_SECONDS, _latencies(load)[1] / 2)[0], [99, 50])

    _latencies(load, 3)
    tails, medians = zip(*(percentiles() for _ in range(5)))
    work = "`rerank,tag,confidence`, p99 at half of capacity"
    return Row(work, "ms", tails, "Its median", medians, at_most=5)


def _seconds_until_ready() -> float:
    began = time.perf_counter()
    with Server():
        return time.perf_counter() - began


def rows() -> Iterator[Row]:
    turns = turns_of("assistant/test")
    with Server() as server:
        yield from _beside_no_ops(load_of(server.address, turns, 64), load_of(server.address, turns, 1))
        yield _tail(load_of(server.address, turns, 64, steps="rerank,tag,confidence", profile="pocketsphinx"))
        every_step = {"steps": "merge,rerank,tag,confidence,compress", "profile": "pocketsphinx"}
        _latencies(load_of(server.address, turns_of("clarify/test"), 64, **every_step), 10)
        sizes = [actor.memory_info().rss / 1e6 for actor in server.actors()]
        yield Row("A worker's resident memory, after all that and every model", "MB", sizes, at_most=450)
    yield Row("`serve` until it is ready", "s", *in_turn(3, _seconds_until_ready), at_most=10)
