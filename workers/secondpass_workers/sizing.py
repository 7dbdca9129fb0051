"""How many workers the pool should have."""

import math
from collections import deque

from secondpass_workers.backlog import Job

# These were set by judgement, and not tuned.
_TOLERATED_WAIT_SECONDS = 0.02  # Several times what a usual turn takes to decode.
_CROWDED_TICKS = 2  # One crowded second may be a burst.
_GROWTH = 1.5
_TARGET_USE = 0.5  # Queues stay short while workers are busy only half the time.


class Usage:
    """Waiting and busy time since the last `take`. A batch counts with the wait of its first job."""

    def __init__(self) -> None:
        self._batches, self._waited, self._busy = 0, 0.0, 0.0

    def add(self, job: Job, finished_at: float) -> None:
        assert job.dispatched_at is not None
        self._batches += 1
        self._waited += job.dispatched_at - job.submitted_at
        self._busy += finished_at - job.dispatched_at

    def take(self, still_waiting: int) -> tuple[float, float]:
        """The mean wait and the workers' busy time, in seconds."""
        stalled = math.inf if still_waiting else 0.0
        figures = self._waited / self._batches if self._batches else stalled, self._busy
        self._batches, self._waited, self._busy = 0, 0.0, 0.0
        return figures


class Sizing:
    """Grows by half when turns keep waiting. Shrinks to what the busiest recent second needed."""

    def __init__(self, minimum: int, maximum: int, shrink_after: int) -> None:
        self.size, self._minimum, self._maximum = minimum, minimum, maximum
        self._needs = deque[int](maxlen=shrink_after)
        self._crowded_ticks = 0

    def tick(self, mean_wait: float, busy_workers: float, live_workers: int) -> int:
        """Given the last second's figures, the size for the next."""
        is_crowded = mean_wait > _TOLERATED_WAIT_SECONDS
        self._crowded_ticks = self._crowded_ticks + 1 if is_crowded else 0
        # Workers that are still on their way may be enough.
        if self._crowded_ticks >= _CROWDED_TICKS and live_workers >= self.size:
            self.size, self._crowded_ticks = min(math.ceil(_GROWTH * self.size), self._maximum), 0
        self._needs.append(self.size if is_crowded else math.ceil(busy_workers / _TARGET_USE))
        self.size = max(min(self.size, max(self._needs)), self._minimum)
        return self.size
