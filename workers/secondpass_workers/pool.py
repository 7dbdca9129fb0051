"""The workers that empty the backlog, each kept alive by a task of its own."""

import asyncio
import logging
from collections.abc import Awaitable, Mapping, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Protocol

from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.profiles import Profile, ProfileError
from secondpass_workers.backlog import MAX_WAITING_BYTES, MAX_WAITING_JOBS, Backlog, Job
from secondpass_workers.remote import RemoteWorker, WorkerLostError
from secondpass_workers.sizing import Usage

# These were set by judgement, and not tuned.
_MAX_TRIES = 3  # A job may lose a worker by chance, but hardly three.
_PING_SECONDS = 3  # An idle worker is pinged this often, so that its death is found before a job needs it.
_RETRY_DELAY_SECONDS = 20  # The longest that a suspect job waits for a second worker to be live.
_RESTART_SECONDS = 2  # After a start that failed, so that a broken node does not flood the log.
_POLL_SECONDS = 0.05  # While waiting for every worker to reload.
_FULL = (
    f"the queue is full: the limit is {MAX_WAITING_JOBS:,} turns or {MAX_WAITING_BYTES >> 20} MB, "
    "and for one client as much as is still free"
)

_log = logging.getLogger(__name__)


class Observer(Protocol):
    def batch_ran(self, size: int) -> None: ...

    def worker_lost(self) -> None: ...


@dataclass(eq=False)
class _Replica:
    """One place in the pool. Its task starts a worker, and another whenever that one is lost."""

    task: asyncio.Task[None] = field(init=False)
    worker: RemoteWorker | None = None
    """None until one is warm."""
    jobs: Sequence[Job] = ()
    is_wanted: bool = True
    start_failure: str | None = None


class Pool:
    """A worker takes a batch only when it is idle, so work always goes to the least loaded one.

    It takes whatever is waiting then, and never waits for more: batches grow only under load.
    """

    def __init__(
        self, profiles: Mapping[str, Profile], library: Library, timeout: float, observer: Observer
    ) -> None:
        """A worker that takes over `timeout` seconds for a batch counts as hung, and is replaced."""
        self._profiles, self._timeout, self._observer = dict(profiles), timeout, observer
        self.library = library
        self.backlog, self.usage = Backlog(), Usage()
        self._replicas: list[_Replica] = []
        self._idle: list[asyncio.Future[None]] = []
        self._pending_reload: tuple[dict[str, Profile], asyncio.Future[None]] | None = None
        self._is_loading = False
        self._lost_at = 0.0
        self._lone_jobs = 0
        self._suspects: list[Job] = []  # Each ran alone on a worker that was lost, and may have killed it.
        self.outage: str | None = None
        """Why every job fails at once, while that is so."""

    @property
    def start_failure(self) -> str | None:
        """Why no worker starts, if the last try has failed at every place in the pool."""
        failures = [replica.start_failure for replica in self._replicas]
        return failures[0] if failures and all(failures) else None

    @property
    def live_workers(self) -> int:
        return sum(replica.worker is not None for replica in self._replicas)

    @property
    def wanted_workers(self) -> int:
        return sum(replica.is_wanted for replica in self._replicas)

    def resize(self, size: int) -> None:
        """Ray must be running. A worker that is no longer wanted first finishes its batch."""
        while (count := self.wanted_workers) < size:
            self._add_replica(backwards=count % 2 == 1)
        wanted = [replica for replica in self._replicas if replica.is_wanted]
        wanted.sort(key=lambda replica: not replica.worker)
        for replica in wanted[size:]:
            replica.is_wanted = False
            if not replica.worker:
                replica.task.cancel()

    def wake_idle_workers(self) -> None:
        """Have idle workers check for a reload, a ping or a job, and queue suspect jobs again.

        A suspect job waits while only one worker is live, since it could kill that one too.
        """
        is_last_worker = self.live_workers < min(self.wanted_workers, 2)
        if not (is_last_worker and perf_counter() < self._lost_at + _RETRY_DELAY_SECONDS):
            while self._suspects:
                self.backlog.add(self._suspects.pop())
        while self._idle:
            self._wake_one()

    async def stop(self) -> None:
        tasks = [replica.task for replica in self._replicas]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def load(self, profiles: Mapping[str, Profile]) -> None:
        """Serve these from now on. One worker tries them first: if they are damaged, raise `ProfileError`."""
        loaded = asyncio.get_running_loop().create_future()
        self._pending_reload = dict(profiles), loaded
        self.wake_idle_workers()
        await loaded
        for replica in list(self._replicas):
            while replica.worker and replica.worker.profiles is not self._profiles:  # noqa: ASYNC110
                await asyncio.sleep(_POLL_SECONDS)

    def submit(self, job: Job) -> None:
        if not self.outage and self.backlog.has_room_for(job):
            self._enqueue(job)
        else:
            code = "UNAVAILABLE" if self.outage else "RESOURCE_EXHAUSTED"
            asyncio.get_running_loop().call_soon(job.fail, code, self.outage or _FULL)

    def fail_all(self) -> None:
        """Fail every job with the reason for the outage, including the jobs that workers hold."""
        running = [replica.jobs for replica in self._replicas]
        for jobs in [self._suspects, *running, *iter(self.backlog.take, [])]:
            for job in jobs:
                job.fail("UNAVAILABLE", self.outage or "")

    def _add_replica(self, backwards: bool) -> None:
        self._replicas.append(replica := _Replica())
        replica.task = asyncio.create_task(self._keep_alive(replica, backwards))
        replica.task.add_done_callback(lambda _: self._replicas.remove(replica))

    def _enqueue(self, job: Job) -> None:
        self.backlog.add(job)
        if self._idle:
            self._wake_one()

    def _wake_one(self) -> None:
        if not (wake_up := self._idle.pop()).cancelled():
            wake_up.set_result(None)

    async def _keep_alive(self, replica: _Replica, backwards: bool) -> None:
        avoided_node = None
        while replica.is_wanted:
            worker = RemoteWorker(self._timeout, self.library)
            try:
                await worker.start(self._profiles, backwards, avoided_node)
                while worker.profiles is not self._profiles:  # They were reloaded meanwhile.
                    await worker.load(self._profiles)
                replica.worker, replica.start_failure = worker, None
                await self._dispatch(replica, worker)
            except Exception as error:  # Whatever went wrong, the replica needs a new worker.
                if replica.worker:
                    self._note_loss(replica, worker.name, error)
                else:
                    replica.start_failure = str(error) or type(error).__name__
                    _log.error("a worker could not start: %s", error)
                    await asyncio.sleep(_RESTART_SECONDS)
            finally:
                replica.worker, avoided_node = None, worker.suspect_node
                await worker.kill()

    async def _dispatch(self, replica: _Replica, worker: RemoteWorker) -> None:
        while replica.is_wanted:
            if (self._pending_reload or worker.profiles is not self._profiles) and not self._is_loading:
                await self._step_aside(self._reload(worker))
            # A node's workers die together, so after a loss each must answer a ping before it gets a job.
            elif worker.answered_at < self._lost_at:
                await self._step_aside(worker.ping())
            elif jobs := self.backlog.take(self._lone_jobs > 0 and self._lone_jobs + 1 >= self.live_workers):
                await self._run(replica, worker, jobs)
            elif worker.answered_at + _PING_SECONDS < perf_counter():
                await worker.ping()
            else:
                self._idle.append(wake_up := asyncio.get_running_loop().create_future())
                await wake_up
        self.wake_idle_workers()

    async def _step_aside(self, action: Awaitable[None]) -> None:
        """Do something other than a job. This worker may have been woken for one, so wake the others."""
        self.wake_idle_workers()
        await action

    async def _run(self, replica: _Replica, worker: RemoteWorker, jobs: list[Job]) -> None:
        replica.jobs, is_lone = jobs, jobs[0].runs_alone
        self._lone_jobs += is_lone
        try:
            outcomes = await worker.run_batch([job.config for job in jobs], [job.turn for job in jobs])
        finally:
            self._lone_jobs -= is_lone
        replica.jobs = ()
        self.usage.add(jobs[0], worker.answered_at)
        self._observer.batch_ran(len(outcomes))
        for job in reversed(jobs[len(outcomes) :]):
            self._enqueue(job)
        for job, outcome in zip(jobs, outcomes):
            job.finish(outcome)

    async def _reload(self, worker: RemoteWorker) -> None:
        """One worker at a time, so that the others go on serving."""
        (profiles, loaded), self._pending_reload = self._pending_reload or (self._profiles, None), None
        self._is_loading = True
        try:
            await worker.load(profiles)
        except (ProfileError, WorkerLostError) as error:
            if loaded and not loaded.cancelled():
                loaded.set_exception(ProfileError(f"a worker could not load them: {error}"))
            if isinstance(error, WorkerLostError) or not loaded:
                raise
        else:
            if loaded and not loaded.cancelled():
                self._profiles = profiles
                loaded.set_result(None)
        finally:
            self._is_loading = False
            self.wake_idle_workers()

    def _note_loss(self, replica: _Replica, name: str, cause: Exception) -> None:
        _log.warning("replacing a worker: %s (%s)", cause, name)
        self._observer.worker_lost()
        self._lost_at = perf_counter()
        jobs, replica.jobs, replica.worker = replica.jobs, (), None
        for job in reversed(jobs):
            retry = self._suspects.append if job.runs_alone else self.backlog.add
            job.tries += 1
            if job.tries < _MAX_TRIES:
                retry(job)
            else:
                job.fail("ABORTED", f"{_MAX_TRIES} workers died or hung on this turn")
        self.wake_idle_workers()
