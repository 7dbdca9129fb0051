"""Limits, back-pressure, deadlines and the pool's size, with real processes."""

import asyncio
import random
import time
from collections import Counter
from itertools import count
from string import ascii_lowercase
from threading import Event

import grpc
import psutil
import pytest

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from tests.processes import Server, long_text, wait_until

CONFIG = pb.StreamingDecodeRequest(config=pb.Config())
SHORTEN = pb.Config(steps=[pb.STEP_COMPRESS])


@pytest.fixture(scope="module")
def server():
    limits = ["--max-streams", "2", "--idle-timeout", "2"]
    with Server("--workers", "1", "--max-workers", "2", "--shrink-after", "2", *limits) as running:
        yield running


@pytest.fixture
def stub(server):
    with grpc.insecure_channel(server.address) as channel:
        yield SecondPassServiceStub(channel)
    wait_until(lambda: server.metric("secondpass_open_streams") == 0)


def turn(words=1, letters=4):
    """Of made-up words, in which nothing repeats as a loop does."""
    generator = random.Random(0)
    vocabulary = " ".join("".join(generator.choices(ascii_lowercase, k=letters)) for _ in range(8))
    return pb.Turn(recognition=pb.Recognition(text=long_text(words, vocabulary)))


def then_silence(done, *requests):
    yield from requests
    done.wait(30)


def test_too_many_streams_and_idle_ones_are_ended_with_the_limits_name(server, stub):
    done = Event()
    idle = [stub.StreamingDecode(then_silence(done, *first)) for first in ([CONFIG], [])]
    wait_until(lambda: server.metric("secondpass_open_streams") == 2)
    with pytest.raises(grpc.RpcError, match=r"(?s)RESOURCE_EXHAUSTED.*--max-streams"):
        next(stub.StreamingDecode(iter([CONFIG])))
    for call in idle:
        with pytest.raises(grpc.RpcError, match=r"(?s)UNAVAILABLE.*--idle-timeout"):
            next(call)
    done.set()
    assert server.metric("secondpass_refused_calls_total", status="RESOURCE_EXHAUSTED") == 1


def test_every_stream_of_a_burst_gets_our_own_answer(server, stub):
    async def burst():
        async with grpc.aio.insecure_channel(server.address) as channel:
            await channel.channel_ready()
            gateway = psutil.Process(server.process.pid)
            gateway.suspend()  # So that they arrive together.
            try:
                calls = [SecondPassServiceStub(channel).StreamingDecode(timeout=60) for _ in range(4000)]
                await asyncio.sleep(0.5)
            finally:
                gateway.resume()
            return Counter([(await call.code()).name for call in calls])

    before = server.metric("secondpass_refused_calls_total", status="RESOURCE_EXHAUSTED")
    codes = asyncio.run(burst())
    assert codes.keys() == {"RESOURCE_EXHAUSTED", "UNAVAILABLE"}  # Those that were let in fell idle.
    counted = server.metric("secondpass_refused_calls_total", status="RESOURCE_EXHAUSTED") - before
    assert counted == codes["RESOURCE_EXHAUSTED"]


def test_a_client_that_never_reads_is_held_back_and_then_let_go(server):
    sent, request = count(), pb.StreamingDecodeRequest(turn=turn(4, letters=500))

    def requests():
        yield CONFIG
        while next(sent) < 5000:
            yield request

    # With this option, the client's own buffers take few outcomes.
    with grpc.insecure_channel(server.address, [("grpc.http2.bdp_probe", 0)]) as channel:
        call = SecondPassServiceStub(channel).StreamingDecode(requests())
        wait_until(lambda: server.metric("secondpass_open_streams") == 1)
        wait_until(lambda: server.metric("secondpass_open_streams") == 0)
        assert next(sent) < 400  # The window of 128 turns, and as many in gRPC's 256 kB.
        call.cancel()


def test_work_whose_deadline_has_passed_is_dropped(server, stub):
    before, actors = server.metric("secondpass_batch_size_sum"), server.actors()
    for actor in actors:
        actor.suspend()
    try:
        calls = [stub.Decode.future(pb.DecodeRequest(turn=turn()), timeout=0.5) for _ in range(200)]
        assert {call.code() for call in calls} == {grpc.StatusCode.DEADLINE_EXCEEDED}
        time.sleep(0.3)  # The gateway's own timers may be a little behind the client's.
    finally:
        for actor in actors:
            actor.resume()
    assert (
        stub.Decode(pb.DecodeRequest(turn=turn()), timeout=30).outcome.result.text == turn().recognition.text
    )
    wait_until(lambda: server.metric("secondpass_queue_depth") == 0)
    assert server.metric("secondpass_batch_size_sum") - before < 70
    assert server.metric("secondpass_turns_total", status="DEADLINE_EXCEEDED") > 0


def test_the_pool_grows_under_load_and_shrinks_after_it(server, stub):
    def requests():
        yield pb.StreamingDecodeRequest(config=SHORTEN)
        yield from [pb.StreamingDecodeRequest(turn=turn(30))] * 100_000

    wait_until(lambda: server.metric("secondpass_wanted_workers") == 1)
    call = stub.StreamingDecode(requests(), timeout=120)
    while server.metric("secondpass_live_workers") < 2:
        assert all(next(call).outcome.HasField("result") for _ in range(50))
    call.cancel()
    wait_until(lambda: len(server.actors()) == server.metric("secondpass_wanted_workers") == 1)
