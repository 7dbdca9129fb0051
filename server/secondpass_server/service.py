"""The RPCs of `SecondPassService`."""

import asyncio
from collections.abc import Mapping
from typing import Any, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_server.metrics import Metrics
from secondpass_server.security import Tokens
from secondpass_server.session import Session
from secondpass_workers.catalog import Profile, UserError, describe
from secondpass_workers.pool import Pool

SERVICE_NAME = pb.DESCRIPTOR.services_by_name["SecondPassService"].full_name

_Request = TypeVar("_Request", bound=Message)
_Context = grpc.aio.ServicerContext[Any, Any]
_STATUS_CODES = {code.value[0]: code for code in grpc.StatusCode}
_CONVERSATION_BYTES = 1 << 30  # Shared equally among the open streams.
_DRAINING = "the service is shutting down"
_LONGEST_DETAILS = 1000  # They travel in a header, whose size clients limit.


class Service:
    def __init__(self, profiles: Mapping[str, Profile], pool: Pool, metrics: Metrics, tokens: Tokens) -> None:
        self._tokens, self._is_draining = tokens, False
        self._profiles, self._pool, self._metrics = profiles, pool, metrics
        self._streams: set[Session] = set()
        self._share = _CONVERSATION_BYTES
        metrics.open_streams.set_function(lambda: len(self._streams))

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
        """Take no more turns. Each stream ends with UNAVAILABLE once those that it accepted are answered."""
        self._is_draining = True
        for session in self._streams:
            session.end_input()

    async def _admit(self, context: _Context) -> None:
        if not self._tokens.admit(context.invocation_metadata() or ()):
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the bearer token is missing or wrong")

    async def _streaming_decode(self, _: object, context: _Context) -> None:
        await self._admit(context)
        if (content := await context.read()) is grpc.aio.EOF:
            return
        first = _parse(pb.StreamingDecodeRequest, content)
        if first is None or not first.HasField("config"):
            await context.abort(grpc.StatusCode.INVALID_ARGUMENT, "a stream must begin with its config")
        session = await self._open(first.config, context)
        reader = asyncio.create_task(_read_turns(context, session))
        self._streams.add(session)
        self._share_memory()
        session.conversations.limit(self._share)
        try:
            while response := await session.next_response():
                await context.write(response)
            if self._is_draining:
                await context.abort(grpc.StatusCode.UNAVAILABLE, _DRAINING)
            if complaint := await reader:
                await context.abort(grpc.StatusCode.INVALID_ARGUMENT, complaint)
        finally:
            self._streams.remove(session)
            self._share_memory()
            reader.cancel()
            session.abandon()

    async def _decode(self, content: bytes, context: _Context) -> pb.DecodeResponse:
        await self._admit(context)
        if (request := _parse(pb.DecodeRequest, content)) is None:
            await context.abort(grpc.StatusCode.INVALID_ARGUMENT, "the message is not a DecodeRequest")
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
        return describe(self._profiles.values())

    def _share_memory(self) -> None:
        """Idle streams give way too, or the total would have no bound."""
        share = _CONVERSATION_BYTES >> len(self._streams).bit_length()  # Rounded, so that it seldom changes.
        if share != self._share:
            self._share = share
            for session in self._streams:
                session.conversations.limit(share)

    async def _open(self, config: pb.Config, context: _Context) -> Session:
        if self._is_draining:
            await context.abort(grpc.StatusCode.UNAVAILABLE, _DRAINING)
        try:
            return Session(config, self._profiles, self._pool, self._metrics)
        except UserError as error:
            await context.abort(grpc.StatusCode[error.code], str(error)[:_LONGEST_DETAILS])


async def _read_turns(context: _Context, session: Session) -> str | None:
    """Feed the session until the client is done. Returns how the client broke the protocol, if it did."""
    try:
        while (content := await context.read()) is not grpc.aio.EOF and not session.is_input_over:
            request = _parse(pb.StreamingDecodeRequest, content)
            if request is None or not request.HasField("turn"):
                return "after its config, a stream carries only turns"
            session.accept(request.turn, len(content))
            await session.wait_for_room()
        return None
    finally:
        session.end_input()


def _parse(kind: type[_Request], content: bytes) -> _Request | None:
    try:
        return kind.FromString(content)
    except DecodeError:
        return None
