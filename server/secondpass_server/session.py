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
from secondpass_workers.catalog import Profile, UserError, profile_of, request_of
from secondpass_workers.conversations import Conversations, Memory
from secondpass_workers.outcomes import failure
from secondpass_workers.pool import Pool

WINDOW_TURNS = 128

_log = logging.getLogger(__name__)


class _SupersededError(UserError):
    code = "CANCELLED"


class _UnavailableError(UserError):
    code = "UNAVAILABLE"


@dataclass
class Shared:
    """What all sessions use."""

    profiles: Mapping[str, Profile]
    pool: Pool
    memory: Memory
    metrics: Metrics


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

    def __init__(self, config: pb.Config, client: Hashable, shared: Shared) -> None:
        """Raises a `UserError` if the configuration is wrong."""
        self._steps = request_of(config).names
        self._profile = profile_of(config, shared.profiles).name
        self._config = config.SerializeToString()
        self._client, self._shared = client, shared
        self._conversations = Conversations(config, shared.memory)
        self._tickets: set[_Ticket] = set()
        self._lines: dict[Hashable, deque[_Ticket]] = {}
        self._partials: dict[tuple[str, str], _Ticket] = {}
        self._answered: asyncio.Queue[tuple[_Ticket, pb.Outcome] | None] = asyncio.Queue()
        self._turn_count = self._window_bytes = self._undecoded = 0
        self._has_room = asyncio.Event()
        self._was_slow = self.is_input_over = False
        self._outage: str | None = None
        self._active_at = perf_counter()

    def is_full(self, max_bytes: int) -> bool:
        """One turn always fits, so that every stream moves."""
        return bool(self._tickets) and (
            len(self._tickets) >= WINDOW_TURNS
            or self._window_bytes >= max_bytes
            or self._shared.pool.backlog.is_crowded_by(self._client)
        )

    async def wait_for_response_taken(self) -> None:
        self._has_room.clear()
        await self._has_room.wait()

    @property
    def idle_seconds(self) -> float:
        """For how long the gateway has been waiting on the client, to send or to read."""
        return 0.0 if self._undecoded else perf_counter() - self._active_at

    def accept(self, turn: pb.Turn, size: int) -> None:
        self._turn_count += 1
        self._undecoded += 1
        self._window_bytes += size
        ticket = _Ticket(self._turn_count, turn, size, self._conversations.place(turn), perf_counter())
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

    def end_input(self) -> None:
        self.is_input_over = True
        self._answered.put_nowait(None)

    async def next_response(self) -> pb.StreamingDecodeResponse | None:
        """The next outcome to send, or None once the input is over and every turn is answered."""
        while self._tickets or not self.is_input_over:
            if answer := await self._answered.get():
                ticket, outcome = answer
                self._tickets.remove(ticket)
                self._window_bytes -= ticket.size
                self._has_room.set()
                self._active_at = perf_counter()
                return pb.StreamingDecodeResponse(outcome=outcome, turn_number=ticket.number)
        return None

    def abandon(self, status: str) -> None:
        """Drop the work that nobody will read, and count it under that status."""
        if self._undecoded:
            self._shared.metrics.count(self._steps, status, self._undecoded)
        self._lines.clear()
        self._conversations.shrink_to(0)
        for ticket in self._tickets:
            if ticket.job:
                ticket.job.is_over = True

    def _supersede(self, ticket: _Ticket) -> None:
        """One that a worker has will finish. One further back is answered in its turn, to keep the order."""
        ticket.is_superseded = True
        if ticket.job and ticket.job.dispatched_at is None:
            ticket.job.is_over = True
            self._start(ticket)

    def _start(self, ticket: _Ticket) -> None:
        try:
            if self._outage:  # Even if it is over: this turn would lack the history of those that failed.
                raise _UnavailableError(self._outage)
            if ticket.is_superseded:
                raise _SupersededError("superseded by a later hypothesis of the same turn")
            turn = ticket.turn = self._conversations.complete(ticket.line, ticket.turn)
        except UserError as error:
            refusal = failure(ticket.turn.id, error.code, str(error))
            asyncio.get_running_loop().call_soon(self._finish, ticket, refusal)
        else:
            content, on_done = turn.SerializeToString(), partial(self._finish, ticket)
            ticket.job = Job(self._client, self, turn.id, self._config, content, on_done, self._was_slow)
            self._shared.pool.submit(ticket.job)

    def _finish(self, ticket: _Ticket, outcome: pb.Outcome) -> None:
        now, job, timings = perf_counter(), ticket.job, outcome.timings
        ticket.job = None  # They refer to each other, and would otherwise wait for the garbage collector.
        timings.total_seconds = now - ticket.arrived_at
        timings.queue_seconds = ((job and job.dispatched_at) or now) - ticket.arrived_at
        self._undecoded -= 1
        self._active_at, self._was_slow = now, timings.compute_seconds > SLOW_SECONDS
        if outcome.error.code:
            self._note_failure(ticket, outcome)
        self._shared.metrics.record(self._steps, self._profile, outcome, ticket.turn.partial)
        answer_size = outcome.ByteSize()
        ticket.size += answer_size
        self._window_bytes += answer_size
        if (
            ticket.turn.partial
            and self._partials.get(name := (ticket.turn.conversation, outcome.id)) is ticket
        ):
            del self._partials[name]
        self._answered.put_nowait((ticket, outcome))
        if line := self._lines.get(ticket.line):
            self._conversations.record(ticket.line, ticket.turn, outcome)
            line.popleft()
            if line:
                self._start(line[0])
            else:
                del self._lines[ticket.line]

    def _note_failure(self, ticket: _Ticket, outcome: pb.Outcome) -> None:
        status, profile = STATUS_NAMES[outcome.error.code], self._shared.profiles.get(self._profile)
        outcome.profile_version = profile.version if profile else ""
        if status == "UNAVAILABLE":
            self._outage = outcome.error.message
        elif not ticket.is_superseded:
            cause = (
                outcome.error.message if status == "INTERNAL" else status
            )  # Others could quote the speaker.
            _log.info("a turn failed with %s", cause, extra={"turn": outcome.id})
