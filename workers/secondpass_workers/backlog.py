"""The queue of jobs that wait for a worker, shared fairly among clients and their streams."""

from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from math import inf
from time import perf_counter

from secondpass_workers.failures import failure

# These were set by judgement, and not tuned.
MAX_WAITING_JOBS = 16_384
MAX_WAITING_BYTES = 512 << 20
SLOW_SECONDS = 0.1  # A worker cuts a batch short after this long, and a slow turn's successor runs alone.
_MIN_JOB_BYTES = MAX_WAITING_BYTES // MAX_WAITING_JOBS  # So the limit on bytes also limits the count.
_BATCH_JOBS = 32  # Spreads the cost of a round trip, while the first job waits little for the last.
_BATCH_BYTES = 90_000  # Bounds a batch's work too, since a turn's time grows with its size.
_RESERVE_SECONDS = 5  # After a batch, the last worker is kept this long for the next one.
_CROWDED_SHARE = 1 / 8  # Of the free space. It slows a client down well before its jobs are refused.


@dataclass(eq=False, slots=True)
class Job:
    """One turn on its way through the pool."""

    client: Hashable
    stream: Hashable
    turn_id: str
    config: bytes
    turn: bytes
    on_done: Callable[[bytes], None]
    """Gets the serialized `Outcome` at most once, on the event loop and never from within `submit`."""
    is_slow: bool = False
    """Whether it is expected to keep a worker long."""
    is_over: bool = False
    """Set once it is answered, or when nobody waits for it any more."""
    submitted_at: float = field(default_factory=perf_counter)
    dispatched_at: float | None = None
    tries: int = 0
    """How many workers were lost while they held it."""
    size: int = field(init=False)

    def __post_init__(self) -> None:
        self.size = max(len(self.turn) + len(self.config), _MIN_JOB_BYTES)

    @property
    def runs_alone(self) -> bool:
        """A job runs alone if it would delay the rest of a batch, or may have killed a worker."""
        return self.is_slow or self.tries > 0 or len(self.turn) > _BATCH_BYTES

    def finish(self, outcome: bytes) -> None:
        if not self.is_over:
            self.is_over = True
            self.on_done(outcome)

    def fail(self, code: str, message: str) -> None:
        self.finish(failure(self.turn_id, code, message).SerializeToString())


class _FairQueue:
    """Round robin over clients, and within each over its streams."""

    def __init__(self) -> None:
        self._clients: OrderedDict[Hashable, OrderedDict[Hashable, deque[Job]]] = OrderedDict()

    def __bool__(self) -> bool:
        return bool(self._clients)

    def add(self, job: Job) -> None:
        if (streams := self._clients.get(job.client)) is None:
            streams = self._clients[job.client] = OrderedDict()
        if (queue := streams.get(job.stream)) is None:
            queue = streams[job.stream] = deque()
        (queue.append if job.dispatched_at is None else queue.appendleft)(job)

    def pop(self, room: float) -> Job | None:
        """The next job, unless there is none or its turn takes over `room` bytes."""
        if not self._clients:
            return None
        streams = self._clients[client := next(iter(self._clients))]
        queue = streams[stream := next(iter(streams))]
        if len(queue[0].turn) > room:
            return None
        job = queue.popleft()
        (streams.move_to_end if queue else streams.pop)(stream)
        (self._clients.move_to_end if streams else self._clients.pop)(client)
        return job


class Backlog:
    """A client may fill only as much as is still free, so a greedy one never shuts a newcomer out."""

    def __init__(self) -> None:
        self._batched, self._lone = _FairQueue(), _FairQueue()
        self._client_sizes: dict[Hashable, int] = {}
        self._is_lone_next = False
        self._batched_at = -float(_RESERVE_SECONDS)
        self._size = self.count = 0

    def has_room_for(self, job: Job) -> bool:
        return self._client_sizes.get(job.client, 0) + job.size <= MAX_WAITING_BYTES - self._size

    def is_crowded_by(self, client: Hashable) -> bool:
        """Whether the gateway should stop reading from this client for now."""
        return self._client_sizes.get(client, 0) > _CROWDED_SHARE * (MAX_WAITING_BYTES - self._size)

    def add(self, job: Job) -> None:
        """A job that comes back from a worker goes first in its stream."""
        (self._lone if job.runs_alone else self._batched).add(job)
        self._client_sizes[job.client] = self._client_sizes.get(job.client, 0) + job.size
        self._size += job.size
        self.count += 1

    def take(self, is_last_worker: bool = False) -> list[Job]:
        """The next jobs for a worker. Batches alternate with single jobs that run alone.

        `is_last_worker` says that every other worker is busy with a job that runs alone. This one then
        takes only batches, for as long as those keep coming.
        """
        now = perf_counter()
        is_reserved = is_last_worker and (bool(self._batched) or now < self._batched_at + _RESERVE_SECONDS)
        jobs = self._take(self._lone, 1, now) if self._is_lone_next and not is_reserved else []
        if not jobs and (jobs := self._take(self._batched, _BATCH_JOBS, now)):
            self._batched_at, self._is_lone_next = now, True
            return jobs
        self._is_lone_next = False
        return jobs if jobs or is_reserved else self._take(self._lone, 1, now)

    def _take(self, queue: _FairQueue, limit: int, now: float) -> list[Job]:
        jobs: list[Job] = []
        size = 0
        while len(jobs) < limit and (job := queue.pop(_BATCH_BYTES - size if jobs else inf)):
            self._forget(job)
            if not job.is_over:
                job.dispatched_at = now
                jobs.append(job)
                size += len(job.turn)
        return jobs

    def _forget(self, job: Job) -> None:
        if left := self._client_sizes.pop(job.client) - job.size:
            self._client_sizes[job.client] = left
        self._size -= job.size
        self.count -= 1
