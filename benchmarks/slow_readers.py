"""The gateway's memory while clients send turns and never read the outcomes."""

import asyncio
import random
from string import ascii_lowercase

import grpc

from benchmarks.serving import MemoryWatch
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._channels import STREAM_METHOD
from tests.processes import Server, long_text

_READERS, _SECONDS = 100, 15
# These make a client as slow a reader as can be, and give it a connection of its own.
_OPTIONS = [("grpc.http2.bdp_probe", 0), ("grpc.use_local_subchannel_pool", 1)]


async def _never_read(address: str, request: bytes) -> int:
    """The bytes that it could send."""
    sent = 0
    async with grpc.aio.insecure_channel(address, _OPTIONS) as channel:
        call = channel.stream_stream(STREAM_METHOD)()
        await call.write(pb.StreamingDecodeRequest(config=pb.Config()).SerializeToString())
        try:
            async with asyncio.timeout(_SECONDS):
                while True:
                    await call.write(request)
                    sent += len(request)
        except TimeoutError:
            return sent


async def _crowd(address: str) -> int:
    generator = random.Random(0)
    vocabulary = " ".join("".join(generator.choices(ascii_lowercase, k=500)) for _ in range(8))
    turn = pb.Turn(recognition=pb.Recognition(text=long_text(4, vocabulary)))
    request = pb.StreamingDecodeRequest(turn=turn).SerializeToString()
    return sum(await asyncio.gather(*(_never_read(address, request) for _ in range(_READERS))))


def main() -> None:
    with Server("--workers", "1") as server, MemoryWatch(server) as memory:
        sent = asyncio.run(_crowd(server.address))
    print(f"{_READERS} clients that never read sent {sent / 2**20:.0f} MB in turns of 2 kB")
    print(f"gateway: {memory.gateway[0]:.0f} MB before, at most {max(memory.gateway):.0f} MB")


if __name__ == "__main__":
    main()
