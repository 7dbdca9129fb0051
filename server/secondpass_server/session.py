"""The turns of one call, from their arrival to their outcomes."""

import asyncio
import logging
from collections import deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from time import perf_counter

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.metrics import STATUS_NAMES, Metrics
from secondpass_workers.backlog import SLOW_SECONDS, Job
from secondpass_workers.catalog import Profile, UserError, library_with, profile_of, request_of
from secondpass_workers.conversations import Conversations, Memory
from secondpass_workers.errors import UnavailableError
from secondpass_workers.failures import failure
from secondpass_workers.pool import Pool

WINDOW_TURNS = 128  # Not tuned. It lets one stream fill four batches, and so keep several workers busy.

_log = logging.getLogger(__name__)


class _SupersededError(UserError):
    code = "CANCELLED"


@dataclass
class Shared:
    """What all sessions use."""

    profiles: Mapping[str, Profile]
    pool: Pool
    memory: Memory
    metrics: Metrics


@dataclass(eq=False, slots=True)
class _PendingTurn:
    number: int
    turn: pb.Turn
    size: int
    key: Hashable | None
    arrived_at: float
    job: Job | None = None
    is_superseded: bool = False


class _Signal:
    """Wakes the one task that may be waiting. It costs a turn less than asyncio's events and queues."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._waiter: asyncio.Future[None] | None = None

    def next(self) -> asyncio.Future[None]:
        self._waiter = self._loop.create_future()
        return self._waiter

    def send(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)


class Session:
    """Runs each conversation's turns one after another, and conversations side by side.

    Conversations belong to their session, so no client can reach another's by using the same id.
    A turn holds its place in the window until its response has been taken, which bounds what a client
    that sends too fast, or never reads, can cost.
    """

    def __init__(self, config: pb.Config, client: Hashable, shared: Shared) -> None:
        """Raises a `UserError` if the configuration is wrong."""
        profile = profile_of(config, shared.profiles)
        request = request_of(config, profile)
        self._steps, self._profile = request.names, profile.name
        if config.language_model:
            library_with(shared.pool.library, shared.profiles.values()).source_of(config.language_model)
        self._config = config.SerializeToString()
        self._client, self._shared = client, shared
        self._conversations = Conversations(request, shared.memory)
        self._window: set[_PendingTurn] = set()
        self._queues: dict[Hashable, deque[_PendingTurn]] = {}
        self._partials: dict[tuple[str, str], _PendingTurn] = {}
        self._answered: deque[tuple[_PendingTurn, pb.StreamingDecodeResponse]] = deque()
        self._turn_count = self._window_bytes = self._undecoded = 0
        self._has_room, self._has_news = _Signal(), _Signal()
        self._was_slow = self.is_input_over = False
        self._outage: str | None = None
        self._active_at = perf_counter()

    def is_full(self, max_bytes: int) -> bool:
        """One turn always fits, so that every stream moves."""
        return bool(self._window) and (
            len(self._window) >= WINDOW_TURNS
            or self._window_bytes >= max_bytes
            or self._shared.pool.backlog.is_crowded_by(self._client)
        )

    async def wait_for_response_taken(self) -> None:
        await self._has_room.next()

    @property
    def idle_seconds(self) -> float:
        """For how long the gateway has been waiting on the client, to send or to read."""
        return 0.0 if self._undecoded else perf_counter() - self._active_at

    def accept(self, turn: pb.Turn, size: int) -> None:
        self._turn_count += 1
        self._undecoded += 1
        self._window_bytes += size
        pending = _PendingTurn(self._turn_count, turn, size, self._conversations.place(turn), perf_counter())
        self._window.add(pending)
        if self._partials and (older := self._partials.pop((turn.conversation, turn.id), None)):
            self._supersede(older)
        if turn.partial:
            self._partials[turn.conversation, turn.id] = pending
        if pending.key is not None:
            queue = self._queues.setdefault(pending.key, deque())
            queue.append(pending)
            if len(queue) > 1:
                return
        self._start(pending)

    def end_input(self) -> None:
        self.is_input_over = True
        self._has_news.send()

    async def next_response(self) -> pb.StreamingDecodeResponse | None:
        """The next outcome to send, or None once the input is over and every turn is answered."""
        while not self._answered:
            if self.is_input_over and not self._window:
                return None
            await self._has_news.next()
        pending, response = self._answered.popleft()
        self._window.remove(pending)
        self._window_bytes -= pending.size
        self._has_room.send()
        self._active_at = perf_counter()
        return response

    def abandon(self, status: str) -> None:
        """Drop the work that nobody will read, and count it under that status."""
        if self._undecoded:
            self._shared.metrics.count(self._steps, status, self._undecoded)
        self._queues.clear()
        self._conversations.shrink_to(0)
        for pending in self._window:
            if pending.job:
                pending.job.is_over = True

    def _supersede(self, pending: _PendingTurn) -> None:
        """Cancel a partial turn, unless a worker has it. Its response keeps its place in the order."""
        pending.is_superseded = True
        if pending.job and pending.job.dispatched_at is None:
            pending.job.is_over = True
            self._start(pending)

    def _start(self, pending: _PendingTurn) -> None:
        try:
            if self._outage:  # Even after it ends, this turn would lack the history of those that failed.
                raise UnavailableError(self._outage)
            if pending.is_superseded:
                raise _SupersededError("superseded by a later hypothesis of the same turn")
            turn = pending.turn = self._conversations.complete(pending.key, pending.turn)
        except UserError as error:
            refusal = failure(pending.turn.id, error.code, str(error)).SerializeToString()
            asyncio.get_running_loop().call_soon(self._finish, pending, refusal)
        else:
            content, on_done = turn.SerializeToString(), partial(self._finish, pending)
            pending.job = Job(self._client, self, turn.id, self._config, content, on_done, self._was_slow)
            self._shared.pool.submit(pending.job)

    def _finish(self, pending: _PendingTurn, content: bytes) -> None:
        response = pb.StreamingDecodeResponse(turn_number=pending.number)
        outcome = response.outcome
        outcome.MergeFromString(content)  # In place, which saves copying it.
        now, job, timings = perf_counter(), pending.job, outcome.timings
        pending.job = None  # Breaks a reference cycle, which only the garbage collector would free.
        timings.total_seconds = now - pending.arrived_at
        timings.queue_seconds = ((job and job.dispatched_at) or now) - pending.arrived_at
        self._undecoded -= 1
        self._active_at, self._was_slow = now, timings.compute_seconds > SLOW_SECONDS
        if outcome.HasField("error"):
            self._note_failure(pending, outcome)
        # Unlike `timings`, this leaves out the wait behind its conversation, which no worker cures.
        waited = (job.dispatched_at or now) - job.submitted_at if job else 0.0
        self._shared.metrics.record(self._steps, self._profile, outcome, pending.turn.partial, waited)
        pending.size += len(content)
        self._window_bytes += len(content)
        if pending.turn.partial:
            name = pending.turn.conversation, outcome.id
            if self._partials.get(name) is pending:
                del self._partials[name]
        self._answered.append((pending, response))
        self._has_news.send()
        if queue := self._queues.get(pending.key):
            self._conversations.record(pending.key, pending.turn, outcome)
            queue.popleft()
            if queue:
                self._start(queue[0])
            else:
                del self._queues[pending.key]

    def _note_failure(self, pending: _PendingTurn, outcome: pb.Outcome) -> None:
        status, profile = STATUS_NAMES[outcome.error.code], self._shared.profiles.get(self._profile)
        outcome.profile_version = profile.version if profile else ""
        if status == "UNAVAILABLE":
            self._outage = outcome.error.message
        elif not pending.is_superseded:
            # Only the message of an INTERNAL error is sure not to quote the speaker.
            cause = outcome.error.message if status == "INTERNAL" else status
            _log.info("a turn failed with %s", cause, extra={"turn": outcome.id})
