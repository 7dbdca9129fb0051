"""Puts a service under load, and times each turn as the client sees it."""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from time import perf_counter
from typing import Any

import grpc

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._security import Tls, call_metadata, channel_credentials

_METHOD = "/secondpass.v1.SecondPassService/StreamingDecode"
_GRACE_SECONDS = 10  # For answers still owed when the time is up.


@dataclass
class Measurement:
    latencies: list[float] = field(default_factory=list)
    """Seconds, for each turn that succeeded."""
    sent: int = 0
    seconds: float = 0.0
    first_error: str = ""

    def add(self, outcome: pb.Outcome, due_at: float) -> None:
        if outcome.HasField("result"):
            self.latencies.append(perf_counter() - due_at)
        else:
            self.first_error = self.first_error or outcome.error.message

    @property
    def failed(self) -> int:
        return self.sent - len(self.latencies)


@dataclass(frozen=True)
class Load:
    """Messages are serialized beforehand, so that the client takes little of the machine."""

    address: str
    config: bytes
    turns: Sequence[bytes]
    streams: int
    tls: Tls | None = None
    token: str | None = None

    async def measure(self, seconds: float, arrival_rate: float | None = None) -> Measurement:
        """Keep one turn in flight on each stream, or else send at a fixed rate."""
        measurement, turns = Measurement(), cycle(self.turns)
        if self.tls is None:
            channel = grpc.aio.insecure_channel(self.address)
        else:
            channel = grpc.aio.secure_channel(self.address, channel_credentials(self.tls))
        async with channel:
            method: Any = channel.stream_stream(_METHOD, None, pb.StreamingDecodeResponse.FromString)
            calls = [
                method(timeout=seconds + _GRACE_SECONDS, metadata=call_metadata(self.token))
                for _ in range(self.streams)
            ]
            await asyncio.gather(*(call.write(self.config) for call in calls))
            began = perf_counter()
            if arrival_rate is None:
                work = [_one_at_a_time(call, turns, began + seconds, measurement) for call in calls]
            else:
                due = [began + index / arrival_rate for index in range(round(seconds * arrival_rate))]
                work = [
                    _on_schedule(call, turns, due[index :: self.streams], measurement)
                    for index, call in enumerate(calls)
                ]
            # A stream that breaks is no error here: its unanswered turns count as failed.
            await asyncio.gather(*work, return_exceptions=True)
            measurement.seconds = max(perf_counter() - began, seconds)
        return measurement


async def _one_at_a_time(call: Any, turns: Iterator[bytes], stop: float, measurement: Measurement) -> None:
    while (began := perf_counter()) < stop:
        measurement.sent += 1
        await call.write(next(turns))
        measurement.add((await call.read()).outcome, began)


async def _on_schedule(call: Any, turns: Iterator[bytes], due: list[float], measurement: Measurement) -> None:
    """Latency counts from when a turn was due, so a stall shows in every turn that it delays."""

    async def send() -> None:
        for moment in due:
            await asyncio.sleep(moment - perf_counter())
            await call.write(next(turns))

    async def receive() -> None:
        for _ in due:
            response = await call.read()
            measurement.add(response.outcome, due[response.turn_number - 1])

    measurement.sent += len(due)
    await asyncio.gather(send(), receive())
