"""The service at 5 times its capacity, and a modest client beside a greedy one."""

import asyncio
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

import numpy as np

from benchmarks.serving import MemoryWatch, load_of, turns_of
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_cli.load import Load, Measurement
from tests.processes import Server, long_text

_SECONDS = 20
_OPTIONS = {"steps": "rerank,tag,confidence", "profile": "pocketsphinx"}


def _measure(load: Load, seconds: float, rate: float | None = None) -> Measurement:
    return asyncio.run(load.measure(seconds, rate))


def _beside(greedy: Load, modest: Load, greedy_rate: float | None) -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        other.submit(median, [0]).result()
        flood = other.submit(_measure, greedy, 8, greedy_rate)
        p50, p99 = np.percentile(_measure(modest, 8, 20).latencies, [50, 99]) * 1000
        flood.result()
    return f"median {p50:.0f} ms, p99 {p99:.0f} ms"


def main() -> None:
    turns = turns_of("assistant/dev")
    with Server() as server:
        full = load_of(server.address, turns, 64, **_OPTIONS)
        _measure(full, 3)
        peak = len((calm := _measure(full, _SECONDS)).latencies) / calm.seconds
        with MemoryWatch(server) as memory:
            flood = _measure(full, _SECONDS, 5 * peak)
        kept = len(flood.latencies) / flood.seconds
        print(f"peak {peak:,.0f} a second; offered 5 times that, {kept:,.0f} ({kept / peak:.0%})")
        print(f"gateway: {memory.gateway[0]:.0f} MB before, at most {max(memory.gateway):.0f} MB")

        modest = load_of(server.address, turns, 1, **_OPTIONS)
        print(f"a modest client alone: median {1000 * median(_measure(modest, 5, 20).latencies):.0f} ms")
        print(f"beside that flood: {_beside(full, modest, 5 * peak)}")
        long_turn = pb.Turn(recognition=pb.Recognition(text=long_text(18_000)))
        huge = load_of(server.address, [long_turn], 4, **_OPTIONS)
        print(f"beside four streams of 18,000-word turns: {_beside(huge, modest, None)}")


if __name__ == "__main__":
    main()
