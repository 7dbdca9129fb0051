"""Both ends of the gRPC stream that carries batches to a worker, for a fraction of the cost of Ray calls."""

import asyncio
import hmac
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import grpc

from secondpass_workers.batches_pb2 import Batch, Outcomes

_SERVICE, _METHOD, _SECRET_KEY = "secondpass_workers.Worker", "Run", "worker-secret-bin"
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),  # The gateway has limited each turn already.
    ("grpc.so_reuseport", 0),
    ("grpc.enable_http_proxy", 0),
    ("grpc.enable_retries", 0),  # The pool retries, on another worker.
    # A fixed window that holds any usual batch saves the pings by which gRPC would size it.
    ("grpc.http2.bdp_probe", 0),
    ("grpc.http2.lookahead_bytes", 4 << 20),
]


@dataclass(frozen=True)
class Invitation:
    """Where a worker listens, and the secret that opens one stream to it."""

    address: str
    secret: bytes = field(repr=False)


class Listener:
    """The worker's end. It decodes on the event loop that reads, since a thread would add half to a trip."""

    def __init__(self, run_batch: Callable[[Sequence[tuple[bytes, bytes]]], list[bytes]]) -> None:
        self._run_batch = run_batch
        self._secret, self._is_taken = secrets.token_bytes(32), False
        self.has_ended = asyncio.Event()
        """Set once the gateway's stream is over."""
        self._server = grpc.aio.server(options=_OPTIONS)
        method: Any = grpc.stream_stream_rpc_method_handler(
            self._serve, Batch.FromString, Outcomes.SerializeToString
        )
        self._server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(_SERVICE, {_METHOD: method})]
        )

    async def start(self, place: str) -> Invitation:
        """`place` is `unix:PATH`, or a host on which to take any free port."""
        if place.startswith("unix:"):
            self._server.add_insecure_port(address := place)
        else:
            host = f"[{place}]" if ":" in place else place
            address = f"{host}:{self._server.add_insecure_port(f'{host}:0')}"
        await self._server.start()
        return Invitation(address, self._secret)

    async def stop(self) -> None:
        await self._server.stop(None)

    async def _serve(self, _: object, context: Any) -> None:
        offered = dict(context.invocation_metadata()).get(_SECRET_KEY, b"")
        if self._is_taken or not hmac.compare_digest(offered, self._secret):
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "a worker serves only its own gateway")
        self._is_taken = True  # So the secret is of no use to anyone who saw it pass.
        try:
            await context.write(Outcomes())  # Says that the gateway is admitted.
            while (batch := await context.read()) is not grpc.aio.EOF:
                await context.write(Outcomes(outcomes=self._run_batch(list(zip(batch.configs, batch.turns)))))
        finally:
            self.has_ended.set()


class Link:
    """The gateway's end. Once the stream is over it raises `ConnectionError`, and never reconnects."""

    def __init__(self, invitation: Invitation) -> None:
        self._channel = grpc.aio.insecure_channel(invitation.address, _OPTIONS)
        method: Any = self._channel.stream_stream(
            f"/{_SERVICE}/{_METHOD}", Batch.SerializeToString, Outcomes.FromString
        )
        self._call = method(metadata=[(_SECRET_KEY, invitation.secret)])

    async def open(self) -> None:
        """Wait to be admitted. A refusal that came during a write would lose its status."""
        await self._exchange(None)

    async def run_batch(self, configs: Sequence[bytes], turns: Sequence[bytes]) -> Sequence[bytes]:
        """One batch at a time."""
        return (await self._exchange(Batch(configs=configs, turns=turns))).outcomes

    async def close(self) -> None:
        await self._channel.close()

    async def _exchange(self, batch: Batch | None) -> Outcomes:
        with suppress(grpc.RpcError, asyncio.InvalidStateError):
            if batch is not None:
                await self._call.write(batch)
            if isinstance(answer := await self._call.read(), Outcomes):
                return answer
        raise ConnectionError(f"its stream ended with {(await self._call.code()).name}")
