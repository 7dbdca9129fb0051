"""Prometheus metrics. No label ever holds text that a client sent."""

from collections.abc import Sequence

import grpc
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_workers.catalog import STEP_NUMBERS

_MILLISECONDS = (0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 25, 50, 100, 250, 1000, 5000)
_SECONDS = tuple(round(bound / 1000, 6) for bound in _MILLISECONDS)
STATUS_NAMES = {code.value[0]: code.name for code in grpc.StatusCode}


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._total = self._histogram("turn_seconds", "From a turn's arrival until its outcome is ready.")
        self._queue = self._histogram("queue_seconds", "How long a turn waits for a worker.")
        steps = self._histogram("step_seconds", "How long a step takes in a worker.", labels=["step"])
        self._steps = {number: steps.labels(step) for step, number in STEP_NUMBERS.items()}
        self.batch_size = self._histogram(
            "batch_size", "Turns in one call to a worker.", (1, 2, 4, 8, 16, 32)
        )
        tenths = [tenth / 10 for tenth in range(1, 11)]
        self._confidence = self._histogram("confidence", "Of whole utterances.", tenths, ["profile"])
        self._turns = Counter(
            "secondpass_turns",
            "Turns answered, counted once for each step that they asked for.",
            ["step", "status"],
            registry=self.registry,
        )
        self.open_streams = self._gauge("open_streams", "Streams that are open.")
        self.queue_depth = self._gauge("queue_depth", "Turns that wait for a worker.")
        self.live_workers = self._gauge("live_workers", "Workers that are warm and running.")

    def record(self, steps: Sequence[str], profile: str, outcome: pb.Outcome) -> None:
        timings = outcome.timings
        if outcome.result.HasField("confidence"):
            self._confidence.labels(profile).observe(outcome.result.confidence)
        self._total.observe(timings.total_seconds)
        self._queue.observe(timings.queue_seconds)
        for timing in timings.steps:
            self._steps[timing.step].observe(timing.seconds)
        for step in steps:
            self._turns.labels(step, STATUS_NAMES[outcome.error.code]).inc()

    def _histogram(
        self, name: str, meaning: str, buckets: Sequence[float] = _SECONDS, labels: Sequence[str] = ()
    ) -> Histogram:
        return Histogram(f"secondpass_{name}", meaning, labels, buckets=buckets, registry=self.registry)

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(f"secondpass_{name}", meaning, registry=self.registry)
