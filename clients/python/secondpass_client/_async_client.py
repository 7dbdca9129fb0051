"""The asyncio client."""

from collections.abc import AsyncIterable, AsyncIterator, Iterable
from functools import partial
from typing import Self, Unpack

import grpc

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from secondpass_client._conversation import AsyncConversation
from secondpass_client._errors import from_rpc_error
from secondpass_client._inputs import Speech, refuse_lone_string
from secondpass_client._requests import Options, Turn, config_message, for_dialogue, turn_message
from secondpass_client._results import Failure, Profile, Result, read_profiles, result_or_raise
from secondpass_client._security import Tls, call_metadata, channel_credentials
from secondpass_client._streams import CHANNEL_OPTIONS, DEFAULT_ADDRESS, Sequencer


class AsyncClient:
    """`Client` for asyncio. Make it inside the running event loop."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float | None = 60.0,
        tls: Tls | None = None,
        token: str | None = None,
    ) -> None:
        self._address, self._timeout = address, timeout
        self._metadata = call_metadata(token)
        if tls is None:
            self._channel = grpc.aio.insecure_channel(address, CHANNEL_OPTIONS)
        else:
            self._channel = grpc.aio.secure_channel(address, channel_credentials(tls), CHANNEL_OPTIONS)
        self._stub = SecondPassServiceStub(self._channel)

    async def decode(self, turn: Turn | Speech, /, **options: Unpack[Options]) -> Result:
        """Decode one turn, or raise a `SecondPassError`."""
        return result_or_raise(await self._call(config_message(options), turn_message(turn)))

    def conversation(self, context: bytes | None = None, **options: Unpack[Options]) -> AsyncConversation:
        """Begin a dialogue, whose turns can be clarified, or resume one from its `context`."""
        return AsyncConversation(partial(self._call, config_message(for_dialogue(options))), context)

    async def stream(
        self, turns: Iterable[Turn | Speech] | AsyncIterable[Turn | Speech], /, **options: Unpack[Options]
    ) -> AsyncIterator[Result | Failure]:
        """Decode many turns over one stream, and yield their outcomes in the same order.

        A bad turn yields a `Failure`, and the stream goes on. If `turns` raises, the turns before that
        are answered first.
        """
        refuse_lone_string(turns)
        config, sequencer, raised = config_message(options), Sequencer(), list[Exception]()

        async def requests() -> AsyncIterator[pb.StreamingDecodeRequest]:
            yield pb.StreamingDecodeRequest(config=config)
            try:
                async for turn in turns if isinstance(turns, AsyncIterable) else _each(turns):
                    if (message := sequencer.admit(turn)) is not None:
                        yield pb.StreamingDecodeRequest(turn=message)
            except Exception as error:  # gRPC would log it and report only a cancelled call.
                raised.append(error)

        call = self._stub.StreamingDecode(requests(), metadata=self._metadata)
        try:
            async for response in call:
                sequencer.receive(response)
                for outcome in sequencer.release():
                    yield outcome
            for outcome in sequencer.release():
                yield outcome
        except grpc.RpcError as error:
            raise from_rpc_error(error, self._address) from None
        finally:
            call.cancel()
        if raised:
            raise raised[0]

    async def profiles(self) -> list[Profile]:
        """The profiles that the server has loaded."""
        try:
            return read_profiles(
                await self._stub.ListProfiles(
                    pb.ListProfilesRequest(), timeout=self._timeout, metadata=self._metadata
                )
            )
        except grpc.RpcError as error:
            raise from_rpc_error(error, self._address) from None

    async def close(self) -> None:
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _call(self, config: pb.Config, turn: pb.Turn) -> pb.Outcome:
        try:
            response = await self._stub.Decode(
                pb.DecodeRequest(config=config, turn=turn), timeout=self._timeout, metadata=self._metadata
            )
        except grpc.RpcError as error:
            raise from_rpc_error(error, self._address) from None
        return response.outcome


async def _each(turns: Iterable[Turn | Speech]) -> AsyncIterator[Turn | Speech]:
    for turn in turns:
        yield turn
