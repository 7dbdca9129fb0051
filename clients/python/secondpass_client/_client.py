"""The blocking client and the asyncio client."""

from __future__ import annotations

import asyncio
import sys
import time
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import aclosing
from functools import partial
from typing import TYPE_CHECKING, Any

import grpc
from google.protobuf.message import Message

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from secondpass_client._async_stream import AsyncStream, Turns
from secondpass_client._channels import CHANNEL_OPTIONS, DEFAULT_ADDRESS, STREAM_METHOD, check_size
from secondpass_client._conversation import AsyncConversation, Conversation
from secondpass_client._errors import status_of
from secondpass_client._requests import Options, Turn, check_turns, config_message, turn_message
from secondpass_client._results import Failure, Profile, Result, read_profiles, result_or_raise
from secondpass_client._retries import Peer, Retries
from secondpass_client._security import Tls, call_metadata, channel_credentials
from secondpass_client._speech import Speech
from secondpass_client._streams import StreamState
from secondpass_client._threaded_stream import ThreadedStream

if sys.version_info >= (3, 11):
    from typing import Self, Unpack
elif TYPE_CHECKING:  # Type checkers bring this module with them.
    from typing_extensions import Self, Unpack


class _BaseClient:
    _grpc: Any
    """The module that makes the channel: `grpc` or `grpc.aio`."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float | None = 60.0,
        reconnect: float = 30.0,
        tls: Tls | None = None,
        token: str | None = None,
    ) -> None:
        self._peer, self._timeout = Peer(address, reconnect), timeout
        self._metadata = call_metadata(token)
        if tls is None:
            self._channel = self._grpc.insecure_channel(address, CHANNEL_OPTIONS)
        else:
            self._channel = self._grpc.secure_channel(address, channel_credentials(tls), CHANNEL_OPTIONS)
        self._stub = SecondPassServiceStub(self._channel)
        # A stream serializes its own requests, to know their sizes.
        method = self._channel.stream_stream(STREAM_METHOD, None, pb.StreamingDecodeResponse.FromString)
        self._open_call = partial(method, metadata=self._metadata)


class Client(_BaseClient):
    """A connection to a secondpass server, which threads may share.

    `timeout` is in seconds, and applies to every call except `stream`. When the connection breaks, calls and
    streams try again until `reconnect` seconds have passed with no answer: 0 never tries again, and
    `math.inf` never gives up. `tls` encrypts the connection, and `token` is sent as a bearer token.
    """

    _grpc = grpc

    def decode(self, turn: Turn | Speech, /, **options: Unpack[Options]) -> Result:
        """Decode one turn, or raise a `SecondPassError`."""
        return result_or_raise(self._call(config_message(options), turn_message(turn)))

    def conversation(self, context: bytes | None = None, **options: Unpack[Options]) -> Conversation:
        """Begin a dialogue, whose turns can be clarified, or resume one from its `context`."""
        return Conversation(self._call, config_message(options), context)

    def stream(
        self, turns: Iterable[Turn | Speech | Failure], /, **options: Unpack[Options]
    ) -> Iterator[Result | Failure]:
        """Decode many turns over one stream, and yield their outcomes in the same order.

        A bad turn yields a `Failure`, and the stream goes on. `turns` is read on another thread, ahead of
        the results; if it raises, the turns before that are answered first. A `Failure` among the turns
        is passed on in its place.
        """
        check_turns(turns)
        state = StreamState(config_message(options), Retries(self._peer))
        yield from ThreadedStream(state, self._open_call).outcomes(turns)

    def profiles(self) -> list[Profile]:
        """The profiles that the server has loaded."""
        return read_profiles(self._unary(self._stub.ListProfiles, pb.ListProfilesRequest()))

    def close(self) -> None:
        """Close the connection, as leaving a `with` block does."""
        self._peer.is_closed = True
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, config: pb.Config, turn: pb.Turn) -> pb.Outcome:
        response: pb.DecodeResponse = self._unary(self._stub.Decode, _decode_request(config, turn))
        return response.outcome

    def _unary(self, method: Any, request: Message) -> Any:
        retries = Retries(self._peer, self._timeout)
        while True:
            try:
                response = method(request, timeout=retries.timeout, metadata=self._metadata)
            except grpc.RpcError as error:
                status = status_of(error)
            else:
                retries.note_progress()
                return response
            time.sleep(retries.pause_after(*status))


class AsyncClient(_BaseClient):
    """`Client` for asyncio. Make it inside the running event loop."""

    _grpc = grpc.aio

    async def decode(self, turn: Turn | Speech, /, **options: Unpack[Options]) -> Result:
        """Decode one turn, or raise a `SecondPassError`."""
        return result_or_raise(await self._call(config_message(options), turn_message(turn)))

    def conversation(self, context: bytes | None = None, **options: Unpack[Options]) -> AsyncConversation:
        """Begin a dialogue, whose turns can be clarified, or resume one from its `context`."""
        return AsyncConversation(self._call, config_message(options), context)

    async def stream(self, turns: Turns, /, **options: Unpack[Options]) -> AsyncIterator[Result | Failure]:
        """Decode many turns over one stream, and yield their outcomes in the same order.

        A bad turn yields a `Failure`, and the stream goes on. If `turns` raises, the turns before that
        are answered first.
        """
        check_turns(turns)
        state = StreamState(config_message(options), Retries(self._peer))
        async with aclosing(AsyncStream(state, self._open_call).outcomes(turns)) as outcomes:
            async for outcome in outcomes:
                yield outcome

    async def profiles(self) -> list[Profile]:
        """The profiles that the server has loaded."""
        return read_profiles(await self._unary(self._stub.ListProfiles, pb.ListProfilesRequest()))

    async def close(self) -> None:
        """Close the connection, as leaving an `async with` block does."""
        self._peer.is_closed = True
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _call(self, config: pb.Config, turn: pb.Turn) -> pb.Outcome:
        response: pb.DecodeResponse = await self._unary(self._stub.Decode, _decode_request(config, turn))
        return response.outcome

    async def _unary(self, method: Any, request: Message) -> Any:
        retries = Retries(self._peer, self._timeout)
        while True:
            try:
                response = await method(request, timeout=retries.timeout, metadata=self._metadata)
            except grpc.RpcError as error:
                status = status_of(error)
            else:
                retries.note_progress()
                return response
            await asyncio.sleep(retries.pause_after(*status))


def _decode_request(config: pb.Config, turn: pb.Turn) -> pb.DecodeRequest:
    request = pb.DecodeRequest(config=config, turn=turn)
    check_size(request.ByteSize())
    return request
