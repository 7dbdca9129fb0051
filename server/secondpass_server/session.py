"""The turns of one call, from their arrival to their outcomes."""

import asyncio
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from time import perf_counter

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.metrics import Metrics
from secondpass_workers.catalog import Profile, options_of, profile_of
from secondpass_workers.pool import Job, Pool

WINDOW_TURNS = 128
WINDOW_BYTES = 16 << 20


@dataclass(frozen=True, slots=True)
class _Ticket:
    number: int
    conversation: str
    arrived_at: float


class Session:
    """Runs each conversation's turns one after another, and conversations side by side.

    Conversations belong to their session, so no client can reach another's by using the same id.
    A turn holds its place in the window until its response has been taken, which bounds what a client
    that sends too fast, or never reads, can cost.
    """

    def __init__(self, config: pb.Config, profiles: Mapping[str, Profile], pool: Pool, metrics: Metrics):
        """Raises a `UserError` if the configuration is wrong."""
        self._steps = options_of(config).steps
        self._profile_version = profile_of(config, profiles).version
        self._config = config.SerializeToString()
        self._pool, self._metrics = pool, metrics
        self._tickets: dict[Job, _Ticket] = {}
        self._conversations: dict[str, deque[Job]] = {}
        self._answered: asyncio.Queue[tuple[Job, pb.Outcome] | None] = asyncio.Queue()
        self._turn_count = self._window_bytes = 0
        self._has_room = asyncio.Event()
        self._is_input_over = False

    async def wait_for_room(self) -> None:
        while len(self._tickets) >= WINDOW_TURNS or self._window_bytes >= WINDOW_BYTES:
            self._has_room.clear()
            await self._has_room.wait()

    def accept(self, turn: pb.Turn) -> None:
        job = Job(turn.id, self._config, turn.SerializeToString(), self._on_done)
        self._turn_count += 1
        self._window_bytes += len(job.turn)
        self._tickets[job] = _Ticket(self._turn_count, turn.conversation, perf_counter())
        if turn.conversation:
            line = self._conversations.setdefault(turn.conversation, deque())
            line.append(job)
            if len(line) > 1:
                return
        self._pool.submit(job)

    def end_input(self) -> None:
        self._is_input_over = True
        self._answered.put_nowait(None)

    async def next_response(self) -> pb.StreamingDecodeResponse | None:
        """The next outcome to send, or None once the input is over and every turn is answered."""
        while self._tickets or not self._is_input_over:
            if answer := await self._answered.get():
                job, outcome = answer
                self._window_bytes -= len(job.turn)
                self._has_room.set()
                return pb.StreamingDecodeResponse(outcome=outcome, turn_number=self._tickets.pop(job).number)
        return None

    def abandon(self) -> None:
        """Drop the work that nobody will read."""
        for job in self._tickets:
            job.abandoned = True

    def _on_done(self, job: Job, outcome: pb.Outcome) -> None:
        ticket, now = self._tickets[job], perf_counter()
        outcome.profile_version = outcome.profile_version or self._profile_version
        outcome.timings.total_seconds = now - ticket.arrived_at
        outcome.timings.queue_seconds = (job.dispatched_at or now) - ticket.arrived_at
        self._metrics.record(self._steps, outcome)
        self._answered.put_nowait((job, outcome))
        if ticket.conversation:
            line = self._conversations[ticket.conversation]
            line.popleft()
            if line:
                self._pool.submit(line[0])
            else:
                del self._conversations[ticket.conversation]
