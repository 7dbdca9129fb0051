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
from secondpass_workers.backlog import Job
from secondpass_workers.catalog import Profile, UserError, options_of, profile_of
from secondpass_workers.conversations import Conversations
from secondpass_workers.outcomes import failure
from secondpass_workers.pool import Pool

WINDOW_TURNS = 128
WINDOW_BYTES = 16 << 20

_log = logging.getLogger(__name__)


class _SupersededError(UserError):
    code = "CANCELLED"


@dataclass(eq=False, slots=True)
class _Ticket:
    number: int
    turn: pb.Turn
    size: int
    line: Hashable | None
    arrived_at: float
    job: Job | None = None
    is_superseded: bool = False


class Session:
    """Runs each conversation's turns one after another, and conversations side by side.

    Conversations belong to their session, so no client can reach another's by using the same id.
    A turn holds its place in the window until its response has been taken, which bounds what a client
    that sends too fast, or never reads, can cost.
    """

    def __init__(self, config: pb.Config, profiles: Mapping[str, Profile], pool: Pool, metrics: Metrics):
        """Raises a `UserError` if the configuration is wrong."""
        self._steps = options_of(config).steps
        profile = profile_of(config, profiles)
        self._profile_name, self._profile_version = profile.name, profile.version
        self._config = config.SerializeToString()
        self._pool, self._metrics = pool, metrics
        self.conversations = Conversations(config)
        self._tickets: set[_Ticket] = set()
        self._lines: dict[Hashable, deque[_Ticket]] = {}
        self._partials: dict[tuple[str, str], _Ticket] = {}
        self._answered: asyncio.Queue[tuple[_Ticket, pb.Outcome] | None] = asyncio.Queue()
        self._turn_count = self._window_bytes = 0
        self._has_room = asyncio.Event()
        self._is_input_over = False

    async def wait_for_room(self) -> None:
        while len(self._tickets) >= WINDOW_TURNS or self._window_bytes >= WINDOW_BYTES:
            self._has_room.clear()
            await self._has_room.wait()

    def accept(self, turn: pb.Turn, size: int) -> None:
        self._turn_count += 1
        self._window_bytes += size
        ticket = _Ticket(self._turn_count, turn, size, self.conversations.place(turn), perf_counter())
        self._tickets.add(ticket)
        if self._partials and (older := self._partials.pop((turn.conversation, turn.id), None)):
            self._supersede(older)
        if turn.partial:
            self._partials[turn.conversation, turn.id] = ticket
        if ticket.line is not None:
            line = self._lines.setdefault(ticket.line, deque())
            line.append(ticket)
            if len(line) > 1:
                return
        self._start(ticket)

    @property
    def is_input_over(self) -> bool:
        return self._is_input_over

    def end_input(self) -> None:
        self._is_input_over = True
        self._answered.put_nowait(None)

    async def next_response(self) -> pb.StreamingDecodeResponse | None:
        """The next outcome to send, or None once the input is over and every turn is answered."""
        while self._tickets or not self._is_input_over:
            if answer := await self._answered.get():
                ticket, outcome = answer
                self._tickets.remove(ticket)
                self._window_bytes -= ticket.size
                self._has_room.set()
                return pb.StreamingDecodeResponse(outcome=outcome, turn_number=ticket.number)
        return None

    def abandon(self) -> None:
        """Drop the work that nobody will read."""
        self._lines.clear()
        for ticket in self._tickets:
            if ticket.job:
                ticket.job.abandoned = True

    def _supersede(self, ticket: _Ticket) -> None:
        """One that a worker has will finish. One further back is answered in its turn, to keep the order."""
        ticket.is_superseded = True
        if ticket.job and ticket.job.dispatched_at is None:
            ticket.job.abandoned = True
            self._start(ticket)

    def _start(self, ticket: _Ticket) -> None:
        try:
            if ticket.is_superseded:
                raise _SupersededError("superseded by a later hypothesis of the same turn")
            turn = ticket.turn = self.conversations.complete(ticket.line, ticket.turn)
        except UserError as error:
            refusal = failure(ticket.turn.id, error.code, str(error))
            asyncio.get_running_loop().call_soon(self._finish, ticket, refusal)
        else:
            ticket.job = Job(
                self, turn.id, self._config, turn.SerializeToString(), partial(self._finish, ticket)
            )
            self._pool.submit(ticket.job)

    def _finish(self, ticket: _Ticket, outcome: pb.Outcome) -> None:
        now, job = perf_counter(), ticket.job
        ticket.job = None  # They refer to each other, and would otherwise wait for the garbage collector.
        outcome.profile_version = outcome.profile_version or self._profile_version
        outcome.timings.total_seconds = now - ticket.arrived_at
        outcome.timings.queue_seconds = ((job and job.dispatched_at) or now) - ticket.arrived_at
        self._metrics.record(self._steps, self._profile_name, outcome)
        if (
            self._partials
            and self._partials.get(name := (ticket.turn.conversation, ticket.turn.id)) is ticket
        ):
            del self._partials[name]
        if outcome.error.code and not ticket.is_superseded:  # Its message could quote the speaker.
            _log.info("a turn failed with %s", STATUS_NAMES[outcome.error.code], extra={"turn": outcome.id})
        self._answered.put_nowait((ticket, outcome))
        if line := self._lines.get(ticket.line):
            self.conversations.record(ticket.line, ticket.turn, outcome)
            line.popleft()
            if line:
                self._start(line[0])
            else:
                del self._lines[ticket.line]
