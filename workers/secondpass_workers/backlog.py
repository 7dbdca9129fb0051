"""The jobs that wait for a worker. Their owners take turns, so a greedy one delays only itself."""

from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from time import perf_counter

from secondpass.v1 import secondpass_pb2 as pb

_BATCH_JOBS = 32
_BATCH_BYTES = 90_000  # Ray sends up to 100 kB with the call itself, and more by its object store.


@dataclass(eq=False, slots=True)
class Job:
    owner: Hashable
    turn_id: str
    config: bytes
    turn: bytes
    on_done: Callable[[pb.Outcome], None]
    """Called exactly once, on the event loop and never from within `submit`, unless the job is abandoned."""
    abandoned: bool = False
    """Set when nobody waits for the outcome any more."""
    dispatched_at: float | None = None
    tries: int = 0


class Backlog:
    def __init__(self) -> None:
        self._lines: OrderedDict[Hashable, deque[Job]] = OrderedDict()
        self.count = self.size = 0

    def add(self, job: Job) -> None:
        """A job that is tried again goes first."""
        line = self._lines.setdefault(job.owner, deque())
        if job.tries:
            line.appendleft(job)
            self._lines.move_to_end(job.owner, last=False)
        else:
            line.append(job)
        self.count, self.size = self.count + 1, self.size + len(job.turn)

    def take_batch(self) -> list[Job]:
        batch: list[Job] = []
        size, now = 0, perf_counter()
        while self._lines and len(batch) < _BATCH_JOBS:
            owner, line = next(iter(self._lines.items()))
            job = line[0]
            # A job that was with a worker when it died runs alone, in case it was the cause.
            if batch and (size + len(job.turn) > _BATCH_BYTES or job.tries or batch[0].tries):
                break
            line.popleft()
            if line:
                self._lines.move_to_end(owner)
            else:
                del self._lines[owner]
            self.count, self.size = self.count - 1, self.size - len(job.turn)
            if not job.abandoned:
                job.dispatched_at = now
                batch.append(job)
                size += len(job.turn)
        return batch
