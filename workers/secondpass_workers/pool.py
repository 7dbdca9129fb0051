"""A bounded queue of jobs, and the actors that empty it in batches."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.errors import UserError
from secondpass_algorithms.profiles import Profile
from secondpass_workers.actor import Actor
from secondpass_workers.outcomes import failure

MAX_WAITING_JOBS = 8192
MAX_WAITING_BYTES = 512 << 20
_BATCH_JOBS = 32
_BATCH_BYTES = 90_000  # Ray sends up to 100 kB with the call itself, and more by its object store.
_MAX_TRIES = 3
_REPLACEMENT_SECONDS = 30

_log = logging.getLogger(__name__)


class WorkersLostError(UserError):
    code = "UNAVAILABLE"


@dataclass(eq=False, slots=True)
class Job:
    turn_id: str
    config: bytes
    turn: bytes
    on_done: Callable[[pb.Outcome], None]
    """Called exactly once, on the event loop and never from within `submit`, unless the job is abandoned."""
    abandoned: bool = False
    """Set when nobody waits for the outcome any more."""
    dispatched_at: float | None = None
    tries: int = 0


class Pool:
    """An actor takes a batch only when it is idle, so work always goes to the least loaded one.

    It takes whatever is waiting then, and never waits for more: batches grow only under load.
    """

    def __init__(self, profiles: Mapping[str, Profile], size: int, on_batch: Callable[[int], None]) -> None:
        self._profiles, self._size, self._on_batch = profiles, size, on_batch
        self._waiting: deque[Job] = deque()
        self._waiting_bytes = 0
        self._idle: list[asyncio.Future[None]] = []
        self._feeders: list[asyncio.Task[None]] = []
        self.live_workers = 0

    @property
    def depth(self) -> int:
        return len(self._waiting)

    async def start(self) -> None:
        """Return once every actor is warm. Ray must be running."""
        actors = await asyncio.gather(*(self._spawn(number % 2 == 1) for number in range(self._size)))
        self._feeders = [asyncio.create_task(self._feed(actor)) for actor in actors]

    async def wait_until_broken(self) -> None:
        """Raise `WorkersLostError` when a worker has died and Ray gives no other."""
        done, _ = await asyncio.wait(self._feeders, return_when=asyncio.FIRST_COMPLETED)
        cause = type(done.pop().exception()).__name__
        raise WorkersLostError(f"a worker died and Ray could not replace it ({cause})")

    async def stop(self) -> None:
        for feeder in self._feeders:
            feeder.cancel()
        await asyncio.gather(*self._feeders, return_exceptions=True)

    def submit(self, job: Job) -> None:
        if self.depth >= MAX_WAITING_JOBS or self._waiting_bytes + len(job.turn) > MAX_WAITING_BYTES:
            limits = f"{MAX_WAITING_JOBS:,} turns or {MAX_WAITING_BYTES >> 20} MB"
            refusal = failure(job.turn_id, "RESOURCE_EXHAUSTED", f"the queue is full: the limit is {limits}")
            asyncio.get_running_loop().call_soon(job.on_done, refusal)
            return
        self._waiting.append(job)
        self._waiting_bytes += len(job.turn)
        self._wake()

    def _wake(self) -> None:
        if self._idle and not (sleeper := self._idle.pop()).cancelled():
            sleeper.set_result(None)

    async def _spawn(self, backwards: bool = False) -> Any:
        import ray

        actor = ray.remote(Actor).options(num_cpus=1, enable_task_events=False).remote(self._profiles)
        await actor.warm_up.remote(backwards)
        self.live_workers += 1
        return actor

    async def _feed(self, actor: Any) -> None:
        from ray.exceptions import RayError

        while True:
            batch = await self._next_batch()
            self._on_batch(len(batch))
            try:
                outcomes = await actor.run_batch.remote([(job.config, job.turn) for job in batch])
            except RayError as error:
                _log.warning("replacing a worker after %s", type(error).__name__)
                self.live_workers -= 1
                self._retry(batch)
                actor = await asyncio.wait_for(self._spawn(), _REPLACEMENT_SECONDS)
            else:
                for job, outcome in zip(batch, outcomes, strict=True):
                    job.on_done(pb.Outcome.FromString(outcome))

    async def _next_batch(self) -> list[Job]:
        while not (batch := self._take_waiting()):
            self._idle.append(asyncio.get_running_loop().create_future())
            await self._idle[-1]
        return batch

    def _take_waiting(self) -> list[Job]:
        batch: list[Job] = []
        size, now = 0, perf_counter()
        while self._waiting and len(batch) < _BATCH_JOBS:
            job = self._waiting[0]
            # A job that was with a worker when it died runs alone, in case it was the cause.
            if batch and (size + len(job.turn) > _BATCH_BYTES or job.tries or batch[0].tries):
                break
            self._waiting.popleft()
            self._waiting_bytes -= len(job.turn)
            if not job.abandoned:
                job.dispatched_at = now
                batch.append(job)
                size += len(job.turn)
        return batch

    def _retry(self, batch: list[Job]) -> None:
        for job in reversed(batch):
            job.tries += 1
            if job.tries == _MAX_TRIES:
                job.on_done(failure(job.turn_id, "ABORTED", f"{_MAX_TRIES} workers died on this turn"))
            else:
                self._waiting.appendleft(job)
                self._waiting_bytes += len(job.turn)
                self._wake()
