"""The RPCs of `SecondPassService`."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.metrics import STATUS_NAMES
from secondpass_server.security import Tokens
from secondpass_server.session import Session, Shared
from secondpass_server.settings import Settings
from secondpass_workers.catalog import UserError, describe

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["SecondPassService"].full_name

_Request = TypeVar("_Request", bound=Message)
_Response = TypeVar("_Response")
_Context = grpc.aio.ServicerContext[Any, Any]
# These three were set by judgement, and not tuned.
_WINDOW_BYTES = 16 << 20  # The gateway stops reading from a stream whose pending turns take this much,
_ALL_WINDOWS_BYTES = 1 << 30  # or the stream's equal share of this.
_CLOCK_SLACK_SECONDS = 0.1  # A call that is cancelled this near its deadline counts as having missed it.
_DRAINING = "the service is shutting down"
_LONGEST_DETAILS = 1000  # They travel in a header, whose size clients limit.


class _StatusError(Exception):
    """Ends a call with the name of a status, and a reason."""


class Service:
    def __init__(self, shared: Shared, settings: Settings, tokens: Tokens) -> None:
        self._shared, self._settings, self._tokens = shared, settings, tokens
        self._streams: dict[Session, str | None] = {}  # Each with the reason to end it early, if any.
        self._stream_count = 0  # Also those whose config has not come.
        self._first_reads: set[asyncio.Timeout] = set()
        self.call_count = 0
        self._outage: str | None = None
        self._is_draining = False
        shared.metrics.gauge("open_streams", "Streams that are open.", lambda: self._stream_count)
        shared.metrics.gauge("serving", "1 while turns are taken, and else 0.", lambda: self.is_serving)

    @property
    def is_serving(self) -> bool:
        return not (self._is_draining or self._outage)

    def handler(self) -> grpc.GenericRpcHandler:
        """Each method reads its own requests, so as to check the token first and explain a bad message."""
        stream, unary = grpc.stream_stream_rpc_method_handler, grpc.stream_unary_rpc_method_handler
        methods: dict[str, Any] = {
            "StreamingDecode": stream(
                self._guarded(self._streaming_decode), None, pb.StreamingDecodeResponse.SerializeToString
            ),
            "Decode": unary(self._guarded(self._decode), None, pb.DecodeResponse.SerializeToString),
            "ListProfiles": unary(
                self._guarded(self._list_profiles), None, pb.ListProfilesResponse.SerializeToString
            ),
        }
        return grpc.method_handlers_generic_handler(SERVICE_NAME, methods)

    def _guarded(self, method: Callable[[_Context], Awaitable[_Response]]) -> Any:
        async def call(_: object, context: _Context) -> _Response | None:
            self.call_count += 1
            try:
                if not self._tokens.admit(context.invocation_metadata() or ()):
                    self._refuse("UNAUTHENTICATED", "the bearer token is missing or wrong")
                return await method(context)
            except _StatusError as error:
                # `context.abort` would leave the request in a reference cycle, and large ones add up.
                context.set_code(grpc.StatusCode[error.args[0]])
                context.set_details(error.args[1][:_LONGEST_DETAILS])
                return None
            finally:
                self.call_count -= 1

        return call

    def drain(self) -> None:
        self._is_draining = True
        self._end_streams(_DRAINING)

    def set_outage(self, reason: str | None) -> None:
        self._outage = reason
        if reason:
            self._end_streams(reason)

    def _end_streams(self, reason: str) -> None:
        """Each stream stops reading, answers the turns that it has accepted, and ends with UNAVAILABLE."""
        for session in self._streams:
            self._streams[session] = reason
            session.end_input()
        while self._first_reads:
            self._first_reads.pop().reschedule(0)

    async def _read_first(self, context: _Context) -> Any:
        """A call that has sent nothing has no turn to be answered, so it ends as soon as serving does."""
        self._check_serving()
        try:
            async with asyncio.timeout(None) as wait:
                self._first_reads.add(wait)
                return await context.read()
        except TimeoutError:
            self._refuse("UNAVAILABLE", self._outage or _DRAINING)
        finally:
            self._first_reads.discard(wait)

    async def _streaming_decode(self, context: _Context) -> None:
        if self._stream_count >= self._settings.max_streams:
            limit = f"the gateway has {self._stream_count:,} open streams, which is its limit (--max-streams)"
            self._refuse("RESOURCE_EXHAUSTED", limit)
        self._stream_count += 1
        try:
            async with asyncio.timeout(self._settings.idle_timeout) as deadline:
                await self._stream(context, deadline)
        except TimeoutError:
            limit = f"{self._settings.idle_timeout:g} s, which is the limit (--idle-timeout)"
            raise _StatusError("UNAVAILABLE", f"the stream was idle or unread for {limit}") from None
        finally:
            self._stream_count -= 1

    async def _stream(self, context: _Context, deadline: asyncio.Timeout) -> None:
        if (content := await self._read_first(context)) is grpc.aio.EOF:
            return
        first = _parse(pb.StreamingDecodeRequest, content)
        if first is None or not first.HasField("config"):
            self._refuse("INVALID_ARGUMENT", "a stream must begin with its config")
        session = self._open(first.config, context)
        deadline.reschedule(None)
        reader = asyncio.create_task(self._read_turns(context, session))
        watcher = asyncio.create_task(self._expire_when_idle(session, deadline))
        self._streams[session] = None
        try:
            while response := await session.next_response():
                await context.write(response)
            if reason := self._streams[session]:
                raise _StatusError("UNAVAILABLE", reason)
            if problem := await reader:
                raise _StatusError("INVALID_ARGUMENT", problem)
        finally:
            del self._streams[session]
            reader.cancel()
            watcher.cancel()
            session.abandon(_why_over(context))

    async def _read_turns(self, context: _Context, session: Session) -> str | None:
        """Feed the session until the client is done. Returns how it broke the protocol, if it did."""
        try:
            while (content := await context.read()) is not grpc.aio.EOF and not session.is_input_over:
                request = _parse(pb.StreamingDecodeRequest, content)
                if request is None or not request.HasField("turn"):
                    return "after its config, a stream carries only turns"
                session.accept(request.turn, len(content))
                while session.is_full(min(_WINDOW_BYTES, _ALL_WINDOWS_BYTES // self._stream_count)):
                    await session.wait_for_response_taken()
            return None
        finally:
            session.end_input()

    async def _expire_when_idle(self, session: Session, deadline: asyncio.Timeout) -> None:
        """End the stream once it has been idle too long. Moving the deadline at every turn costs more."""
        while (left := self._settings.idle_timeout - session.idle_seconds) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
        deadline.reschedule(0)

    async def _decode(self, context: _Context) -> pb.DecodeResponse:
        content = await self._read_first(context)
        if content is grpc.aio.EOF or (request := _parse(pb.DecodeRequest, content)) is None:
            self._refuse("INVALID_ARGUMENT", "the message is not a DecodeRequest")
        session = self._open(request.config, context)
        session.accept(request.turn, len(content))
        try:
            response = await session.next_response()
        finally:
            session.abandon(_why_over(context))
        assert response is not None
        if response.outcome.HasField("error"):
            raise _StatusError(STATUS_NAMES[response.outcome.error.code], response.outcome.error.message)
        return pb.DecodeResponse(outcome=response.outcome)

    async def _list_profiles(self, _: _Context) -> pb.ListProfilesResponse:
        return describe(self._shared.profiles.values())

    def _check_serving(self) -> None:
        if not self.is_serving:
            self._refuse("UNAVAILABLE", self._outage or _DRAINING)

    def _open(self, config: pb.Config, context: _Context) -> Session:
        self._check_serving()
        try:
            return Session(config, context.peer(), self._shared)
        except UserError as error:
            self._refuse(error.code, str(error))

    def _refuse(self, status: str, reason: str) -> NoReturn:
        self._shared.metrics.refused_calls.labels(status).inc()
        raise _StatusError(status, reason)


def _why_over(context: _Context) -> str:
    """The status of an abandoned call. A client's own timer cancels it just before our deadline."""
    left = context.time_remaining()
    return "DEADLINE_EXCEEDED" if left is not None and left < _CLOCK_SLACK_SECONDS else "CANCELLED"


def _parse(kind: type[_Request], content: bytes) -> _Request | None:
    try:
        return kind.FromString(content)
    except DecodeError:
        return None
