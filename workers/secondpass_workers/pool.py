"""A bounded queue of jobs, and the actors that empty it in batches."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from time import perf_counter
from typing import Any

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.errors import UserError
from secondpass_algorithms.profiles import Profile, ProfileError
from secondpass_workers.actor import Actor
from secondpass_workers.backlog import Backlog, Job
from secondpass_workers.outcomes import failure

MAX_WAITING_JOBS = 8192
MAX_WAITING_BYTES = 512 << 20
_MAX_TRIES = 3
_REPLACEMENT_SECONDS = 60

_log = logging.getLogger(__name__)


class WorkersLostError(UserError):
    code = "UNAVAILABLE"


class Pool:
    """An actor takes a batch only when it is idle, so work always goes to the least loaded one.

    It takes whatever is waiting then, and never waits for more: batches grow only under load.
    """

    def __init__(
        self, profiles: Mapping[str, Profile], size: int, patience: float, on_batch: Callable[[int], None]
    ) -> None:
        """An actor that takes over `patience` seconds for a batch is taken to hang."""
        self._profiles, self._size, self._patience, self._on_batch = dict(profiles), size, patience, on_batch
        self._backlog = Backlog()
        self._idle: list[asyncio.Future[None]] = []
        self._feeders: list[asyncio.Task[None]] = []
        self._actors: list[Any] = []

    @property
    def depth(self) -> int:
        return self._backlog.count

    @property
    def live_workers(self) -> int:
        return len(self._actors)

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

    async def load(self, profiles: Mapping[str, Profile]) -> None:
        """Serve these from now on. If they are damaged, raise a `UserError` and keep the old ones."""
        from ray.exceptions import RayError

        old, self._profiles = self._profiles, dict(profiles)
        for actor in list(self._actors):  # One at a time, so that the others go on serving.
            with suppress(RayError):  # Its replacement will begin with the new ones.
                if complaint := await actor.load.remote(self._profiles):
                    self._profiles = old
                    raise ProfileError(complaint)

    def submit(self, job: Job) -> None:
        if self.depth >= MAX_WAITING_JOBS or self._backlog.size + len(job.turn) > MAX_WAITING_BYTES:
            limits = f"{MAX_WAITING_JOBS:,} turns or {MAX_WAITING_BYTES >> 20} MB"
            refusal = failure(job.turn_id, "RESOURCE_EXHAUSTED", f"the queue is full: the limit is {limits}")
            job.dispatched_at = perf_counter()
            asyncio.get_running_loop().call_soon(job.on_done, refusal)
        else:
            self._enqueue(job)

    def _enqueue(self, job: Job) -> None:
        self._backlog.add(job)
        if self._idle and not (sleeper := self._idle.pop()).cancelled():
            sleeper.set_result(None)

    async def _spawn(self, backwards: bool = False) -> Any:
        import ray

        profiles = self._profiles
        actor = ray.remote(Actor).options(num_cpus=1, enable_task_events=False).remote(profiles)
        await actor.warm_up.remote(backwards)
        while profiles is not self._profiles:  # They were reloaded meanwhile.
            await actor.load.remote(profiles := self._profiles)
        self._actors.append(actor)
        return actor

    async def _feed(self, actor: Any) -> None:
        import ray

        while True:
            batch = await self._next_batch()
            self._on_batch(len(batch))
            try:
                async with asyncio.timeout(self._patience):
                    outcomes = await actor.run_batch.remote([(job.config, job.turn) for job in batch])
            except (ray.exceptions.RayError, TimeoutError) as error:
                _log.warning("replacing a worker after %s", type(error).__name__)
                self._actors = [other for other in self._actors if other is not actor]
                ray.kill(actor)
                self._retry(batch)
                actor = await asyncio.wait_for(self._spawn(), _REPLACEMENT_SECONDS)
            else:
                for job, outcome in zip(batch, outcomes, strict=True):
                    job.on_done(pb.Outcome.FromString(outcome))

    async def _next_batch(self) -> list[Job]:
        while not (batch := self._backlog.take_batch()):
            self._idle.append(asyncio.get_running_loop().create_future())
            await self._idle[-1]
        return batch

    def _retry(self, batch: list[Job]) -> None:
        for job in reversed(batch):
            job.tries += 1
            if job.tries == _MAX_TRIES:
                job.on_done(
                    failure(job.turn_id, "ABORTED", f"{_MAX_TRIES} workers died or hung on this turn")
                )
            else:
                self._enqueue(job)
