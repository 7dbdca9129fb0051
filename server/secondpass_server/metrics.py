"""Prometheus metrics. No label ever holds text that a client sent."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import grpc
from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.histograms import Histograms
from secondpass_workers.catalog import STEP_NUMBERS
from secondpass_workers.conversations import Memory
from secondpass_workers.pool import Pool

_MILLISECONDS = (0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 25, 50, 100, 250, 1000, 5000)
_SECONDS = tuple(round(bound / 1000, 6) for bound in _MILLISECONDS)
_WATCHED_STATUSES = ("ABORTED", "DEADLINE_EXCEEDED", "INTERNAL", "RESOURCE_EXHAUSTED", "UNAVAILABLE")
STATUS_NAMES = {code.value[0]: code.name for code in grpc.StatusCode}


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry(auto_describe=True)
        ProcessCollector(registry=self.registry)
        self._total = self._histogram(
            "turn_seconds", "From a turn's arrival until its outcome is ready."
        ).labels()
        self._queue = self._histogram("queue_seconds", "How long a turn waits for a worker.").labels()
        steps = self._histogram("step_seconds", "How long a step takes in a worker.", labels=["step"])
        self._steps = {number: steps.labels(step) for step, number in STEP_NUMBERS.items()}
        self._batch_size = self._histogram(
            "batch_size", "Turns in one batch for a worker.", (1, 2, 4, 8, 16, 32)
        ).labels()
        tenths = [tenth / 10 for tenth in range(1, 11)]
        self._confidence = self._histogram("confidence", "Of whole utterances.", tenths, ["profile"])
        turns = "Turns answered, counted once for each step that they asked for."
        self._turns = cache(self._counter("turns", turns, ["step", "status"]).labels)  # `labels` is slow.
        self._lost_workers = self._counter("lost_workers", "Workers that died or hung.")
        self.refused_calls = self._counter("refused_calls", "Calls that were refused whole.", ["status"])
        self.reloads = self._counter("reloads", "Changes to the profiles.", ["outcome"])
        # A series that begins at 1 shows no increase, so those that alerts watch begin at 0.
        for outcome in ("loaded", "refused"):
            self.reloads.labels(outcome)
        for status in ("RESOURCE_EXHAUSTED", "UNAUTHENTICATED", "UNAVAILABLE"):
            self.refused_calls.labels(status)
        for step, status in product(STEP_NUMBERS, _WATCHED_STATUSES):
            self._turns(step, status)

    def watch(self, pool: Pool, memory: Memory) -> None:
        self.gauge("queue_depth", "Turns that wait for a worker.", lambda: pool.backlog.count)
        self.gauge("live_workers", "Workers that are warm and running.", lambda: pool.live_workers)
        self.gauge("wanted_workers", "Workers that are live or asked for.", lambda: pool.wanted_workers)
        self.gauge("conversations", "Conversations that are kept.", lambda: memory.count)

    def gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        Gauge(f"secondpass_{name}", meaning, registry=self.registry).set_function(read)

    def batch_ran(self, size: int) -> None:
        self._batch_size.observe(size)

    def worker_lost(self) -> None:
        self._lost_workers.inc()

    def record(
        self, steps: Sequence[str], profile: str, outcome: pb.Outcome, is_partial: bool, waited: float
    ) -> None:
        timings, result = outcome.timings, outcome.result
        if result.HasField("confidence") and not is_partial:
            self._confidence.labels(profile).observe(result.confidence)
        self._total.observe(timings.total_seconds)
        self._queue.observe(waited)
        for timing in timings.steps:
            self._steps[timing.step].observe(timing.seconds)
        self.count(steps, STATUS_NAMES[outcome.error.code] if outcome.HasField("error") else "OK")

    def count(self, steps: Sequence[str], status: str, turns: int = 1) -> None:
        for step in steps:
            self._turns(step, status).inc(turns)

    def _histogram(
        self, name: str, meaning: str, buckets: Sequence[float] = _SECONDS, labels: Sequence[str] = ()
    ) -> Histograms:
        self.registry.register(histograms := Histograms(f"secondpass_{name}", meaning, buckets, labels))
        return histograms

    def _counter(self, name: str, meaning: str, labels: Sequence[str] = ()) -> Counter:
        return Counter(f"secondpass_{name}", meaning, labels, registry=self.registry)
