"""The RPCs of `SecondPassService`."""

import asyncio
from typing import Any, NoReturn, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.security import Tokens
from secondpass_server.session import Session, Shared
from secondpass_server.settings import Settings
from secondpass_workers.catalog import UserError, describe

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["SecondPassService"].full_name

_Request = TypeVar("_Request", bound=Message)
_Context = grpc.aio.ServicerContext[Any, Any]
_STATUS_CODES = {code.value[0]: code for code in grpc.StatusCode}
_WINDOW_BYTES = 16 << 20
_ALL_WINDOWS_BYTES = 1 << 30
_DRAINING = "the service is shutting down"
_LONGEST_DETAILS = 1000  # They travel in a header, whose size clients limit.


class Service:
    def __init__(self, shared: Shared, settings: Settings, tokens: Tokens) -> None:
        self._shared, self._settings, self._tokens = shared, settings, tokens
        self._streams: dict[Session, str | None] = {}  # With why each must end early, if it must.
        self._stream_count = 0  # Also those whose config has not come.
        self._outage: str | None = None
        self._is_draining = False
        shared.metrics.gauge("open_streams", "Streams that are open.", lambda: self._stream_count)
        shared.metrics.gauge("serving", "1 while turns are taken, and else 0.", lambda: self.is_serving)

    @property
    def is_serving(self) -> bool:
        return not (self._is_draining or self._outage)

    def handler(self) -> grpc.GenericRpcHandler:
        """The methods get their requests as bytes: if gRPC parsed them, a bad one would be UNKNOWN."""
        stream, unary = grpc.stream_stream_rpc_method_handler, grpc.unary_unary_rpc_method_handler
        methods: dict[str, Any] = {
            "StreamingDecode": stream(
                self._streaming_decode, None, pb.StreamingDecodeResponse.SerializeToString
            ),
            "Decode": unary(self._decode, None, pb.DecodeResponse.SerializeToString),
            "ListProfiles": unary(self._list_profiles, None, pb.ListProfilesResponse.SerializeToString),
        }
        return grpc.method_handlers_generic_handler(SERVICE_NAME, methods)

    def drain(self) -> None:
        self._is_draining = True
        self._end_streams(_DRAINING)

    def set_outage(self, reason: str | None) -> None:
        self._outage = reason
        if reason:
            self._end_streams(reason)

    def _end_streams(self, reason: str) -> None:
        """They take no more turns, and end with UNAVAILABLE once those that they accepted are answered."""
        for session in self._streams:
            self._streams[session] = reason
            session.end_input()

    async def _streaming_decode(self, _: object, context: _Context) -> None:
        await self._admit(context)
        if self._stream_count >= self._settings.max_streams:
            limit = f"the gateway has {self._stream_count:,} open streams, which is its limit (--max-streams)"
            await self._refuse(context, "RESOURCE_EXHAUSTED", limit)
        self._stream_count += 1
        try:
            async with asyncio.timeout(self._settings.idle_timeout) as deadline:
                ending = await self._stream(context, deadline)
        except TimeoutError:
            limit = f"{self._settings.idle_timeout:g} s, which is the limit (--idle-timeout)"
            ending = grpc.StatusCode.UNAVAILABLE, f"the stream was idle or unread for {limit}"
        finally:
            self._stream_count -= 1
        if ending:
            await context.abort(*ending)

    async def _stream(
        self, context: _Context, deadline: asyncio.Timeout
    ) -> tuple[grpc.StatusCode, str] | None:
        """Returns the status to end with, if that is not OK."""
        if (content := await context.read()) is grpc.aio.EOF:
            return None
        first = _parse(pb.StreamingDecodeRequest, content)
        if first is None or not first.HasField("config"):
            await self._refuse(context, "INVALID_ARGUMENT", "a stream must begin with its config")
        session = await self._open(first.config, context)
        deadline.reschedule(None)
        reader = asyncio.create_task(self._read_turns(context, session))
        watcher = asyncio.create_task(self._expire_when_idle(session, deadline))
        self._streams[session] = None
        try:
            while response := await session.next_response():
                await context.write(response)
            if reason := self._streams[session]:
                return grpc.StatusCode.UNAVAILABLE, reason
            complaint = await reader
            return (grpc.StatusCode.INVALID_ARGUMENT, complaint) if complaint else None
        finally:
            del self._streams[session]
            reader.cancel()
            watcher.cancel()
            session.abandon()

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
        """Cheaper than moving the deadline at every turn."""
        while (left := self._settings.idle_timeout - session.idle_seconds) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
        deadline.reschedule(0)

    async def _decode(self, content: bytes, context: _Context) -> pb.DecodeResponse:
        await self._admit(context)
        if (request := _parse(pb.DecodeRequest, content)) is None:
            await self._refuse(context, "INVALID_ARGUMENT", "the message is not a DecodeRequest")
        session = await self._open(request.config, context)
        session.accept(request.turn, len(content))
        try:
            response = await session.next_response()
        finally:
            session.abandon()
        assert response is not None
        if response.outcome.HasField("error"):
            error = response.outcome.error
            await context.abort(_STATUS_CODES[error.code], error.message[:_LONGEST_DETAILS])
        return pb.DecodeResponse(outcome=response.outcome)

    async def _list_profiles(self, _: object, context: _Context) -> pb.ListProfilesResponse:
        await self._admit(context)
        return describe(self._shared.profiles.values())

    async def _admit(self, context: _Context) -> None:
        if not self._tokens.admit(context.invocation_metadata() or ()):
            await self._refuse(context, "UNAUTHENTICATED", "the bearer token is missing or wrong")

    async def _open(self, config: pb.Config, context: _Context) -> Session:
        if not self.is_serving:
            await self._refuse(context, "UNAVAILABLE", self._outage or _DRAINING)
        try:
            return Session(config, context.peer(), self._shared)
        except UserError as error:
            await self._refuse(context, error.code, str(error))

    async def _refuse(self, context: _Context, status: str, reason: str) -> NoReturn:
        self._shared.metrics.refused_calls.labels(status).inc()
        await context.abort(grpc.StatusCode[status], reason[:_LONGEST_DETAILS])


def _parse(kind: type[_Request], content: bytes) -> _Request | None:
    try:
        return kind.FromString(content)
    except DecodeError:
        return None
