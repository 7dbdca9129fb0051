"""The jobs that wait for a worker. Clients take turns, and so do a client's streams."""

from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from time import perf_counter

from secondpass.v1 import secondpass_pb2 as pb

MAX_WAITING_JOBS = 16_384
MAX_WAITING_BYTES = 512 << 20
SLOW_SECONDS = 0.1
_LEAST_WEIGHT = MAX_WAITING_BYTES // MAX_WAITING_JOBS  # So that one sum keeps both limits.
_BATCH_JOBS = 32
_BATCH_BYTES = 90_000  # Ray sends up to 100 kB with the call itself, and more by its object store.
_RESERVE_SECONDS = 5


@dataclass(eq=False, slots=True)
class Job:
    client: Hashable
    stream: Hashable
    turn_id: str
    config: bytes
    turn: bytes
    on_done: Callable[[pb.Outcome], None]
    """Called at most once, on the event loop and never from within `submit`."""
    is_slow: bool = False
    """Whether it is expected to keep a worker long."""
    is_over: bool = False
    """Set once it is answered, or when nobody waits for it any more."""
    submitted_at: float = field(default_factory=perf_counter)
    dispatched_at: float | None = None
    tries: int = 0
    """How many workers were lost while they held it."""

    @property
    def runs_alone(self) -> bool:
        """It would delay the rest of a batch, or may have been what killed a worker."""
        return self.is_slow or self.tries > 0 or len(self.turn) > _BATCH_BYTES

    @property
    def weight(self) -> int:
        return max(len(self.turn) + len(self.config), _LEAST_WEIGHT)

    def finish(self, outcome: pb.Outcome) -> None:
        if not self.is_over:
            self.is_over = True
            self.on_done(outcome)


class _Rota:
    """Round robin over clients, and within each over its streams."""

    def __init__(self) -> None:
        self._clients: OrderedDict[Hashable, OrderedDict[Hashable, deque[Job]]] = OrderedDict()

    def __bool__(self) -> bool:
        return bool(self._clients)

    def add(self, job: Job) -> None:
        if (streams := self._clients.get(job.client)) is None:
            streams = self._clients[job.client] = OrderedDict()
        if (line := streams.get(job.stream)) is None:
            line = streams[job.stream] = deque()
        (line.append if job.dispatched_at is None else line.appendleft)(job)

    def peek(self) -> Job:
        return next(iter(next(iter(self._clients.values())).values()))[0]

    def pop(self) -> Job:
        client, streams = self._clients.popitem(last=False)
        stream, line = streams.popitem(last=False)
        job = line.popleft()
        if line:
            streams[stream] = line
        if streams:
            self._clients[client] = streams
        return job


class Backlog:
    """A client may fill only as much as is still free, so a greedy one never shuts a newcomer out."""

    def __init__(self) -> None:
        self._batched, self._lone = _Rota(), _Rota()
        self._weights: Counter[Hashable] = Counter()
        self._is_lone_next = False
        self._batched_at = -float(_RESERVE_SECONDS)
        self._weight = self.count = 0

    def has_room_for(self, job: Job) -> bool:
        return self._weights[job.client] + job.weight <= MAX_WAITING_BYTES - self._weight

    def is_crowded_by(self, client: Hashable) -> bool:
        """True long before the client's jobs would be refused."""
        return 8 * self._weights[client] > MAX_WAITING_BYTES - self._weight

    def add(self, job: Job) -> None:
        """A job that comes back from a worker goes first in its stream."""
        (self._lone if job.runs_alone else self._batched).add(job)
        weight = job.weight
        self._weights[job.client] += weight
        self._weight += weight
        self.count += 1

    def take(self, is_last_worker: bool = False) -> list[Job]:
        """A batch or one lone job, by turns.

        `is_last_worker` says that all others hold lone jobs. This one then stays free for the ordinary
        jobs, for as long as those keep coming.
        """
        now = perf_counter()
        is_reserved = is_last_worker and (bool(self._batched) or now < self._batched_at + _RESERVE_SECONDS)
        jobs = self._take(self._lone, 1, now) if self._is_lone_next and not is_reserved else []
        if not jobs and (jobs := self._take(self._batched, _BATCH_JOBS, now)):
            self._batched_at, self._is_lone_next = now, True
            return jobs
        self._is_lone_next = False
        return jobs if jobs or is_reserved else self._take(self._lone, 1, now)

    def _take(self, rota: _Rota, most: int, now: float) -> list[Job]:
        jobs: list[Job] = []
        size = 0
        while rota and len(jobs) < most and not (jobs and size + len(rota.peek().turn) > _BATCH_BYTES):
            job = rota.pop()
            self._forget(job)
            if not job.is_over:
                job.dispatched_at = now
                jobs.append(job)
                size += len(job.turn)
        return jobs

    def _forget(self, job: Job) -> None:
        weight = job.weight
        self._weights[job.client] -= weight
        if not self._weights[job.client]:
            del self._weights[job.client]
        self._weight -= weight
        self.count -= 1
