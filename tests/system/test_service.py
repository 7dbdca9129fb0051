"""The protocol, as any generated client sees it."""

import math
import threading

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from tests.processes import wait_until

SERVICE = "secondpass.v1.SecondPassService"
INVALID = grpc.StatusCode.INVALID_ARGUMENT
CONFIG = pb.StreamingDecodeRequest(config=pb.Config())
FORK = {
    "words": ["jazz", "chess"],
    "node_count": 2,
    "sources": [0, 0],
    "targets": [1, 1],
    "word_ids": [0, 1],
    "scores": [math.log(0.8), math.log(0.2)],
}


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address) as opened:
        yield opened


@pytest.fixture
def stub(channel):
    return SecondPassServiceStub(channel)


def turn(name="", conversation="", **form):
    message = pb.Turn(id=name, conversation=conversation, recognition=pb.Recognition(**form))
    return pb.StreamingDecodeRequest(turn=message)


def stream(stub, *requests):
    return list(stub.StreamingDecode(iter(requests), timeout=60))


def test_a_turn_returns_with_its_id_profile_version_and_timings(stub):
    outcome = stub.Decode(pb.DecodeRequest(turn=turn("u1", lattice=FORK).turn)).outcome
    versions = {each.name: each.version for each in stub.ListProfiles(pb.ListProfilesRequest()).profiles}
    assert (outcome.id, outcome.result.text, outcome.profile_version) == ("u1", "jazz", versions["generic"])
    assert 0.4 < outcome.result.words[0].confidence < 0.9
    assert not outcome.result.words[0].HasField("start")
    timings = outcome.timings
    assert 0 < timings.steps[0].seconds < timings.compute_seconds < timings.total_seconds
    assert 0 < timings.queue_seconds < timings.total_seconds


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"lattice": FORK | {"sources": [0, 1], "targets": [1, 0]}}, "cycle"),
        ({"lattice": FORK | {"targets": [1, 90]}}, "arc 1 ends at node 90; there are 2 nodes"),
        ({"lattice": FORK | {"word_ids": [0]}}, "2 arcs but 1 word ids"),
        ({"lattice": FORK | {"scores": [0, math.nan]}}, "NaN"),
        ({"lattice": FORK | {"node_count": 3}}, "no path"),
        ({"lattice": FORK | {"scores": [-1e10, -math.inf]}}, "impossible"),
        ({"network": {"slots": [{"words": ["a", "b"], "probabilities": [1]}]}}, "2 words but 1 prob"),
        ({"file": {"content": b"VERSION=1.0\nN=2 L=2\nI=0\nI=1\nJ=0 S=0 E=1 W=a\n"}}, "truncated"),
        ({}, "no recognizer output"),
    ],
)
def test_a_bad_turn_fails_alone(stub, form, cause):
    responses = stream(stub, CONFIG, turn("a", text="one"), turn("b", **form), turn("c", text="three"))
    first, bad, last = (each.outcome for each in sorted(responses, key=lambda each: each.turn_number))
    assert (first.result.text, bad.id, last.result.text) == ("one", "b", "three")
    assert bad.error.code == INVALID.value[0]
    assert cause in bad.error.message


def test_a_bad_unary_turn_fails_the_call(stub):
    with pytest.raises(grpc.RpcError, match="ends at node 90") as caught:
        stub.Decode(pb.DecodeRequest(turn=turn(lattice=FORK | {"targets": [1, 90]}).turn))
    assert caught.value.code() == INVALID


@pytest.mark.parametrize(
    ("requests", "code", "cause"),
    [
        ([turn(text="hi")], INVALID, "must begin with its config"),
        ([CONFIG, CONFIG], INVALID, "only turns"),
        ([pb.StreamingDecodeRequest(config={"steps": [99]})], INVALID, "no step number 99"),
        ([pb.StreamingDecodeRequest(config={"doubt_threshold": 2})], INVALID, "must be 0 to 1"),
        ([pb.StreamingDecodeRequest(config={"profile": "../x"})], grpc.StatusCode.NOT_FOUND, "generic"),
    ],
)
def test_a_wrong_stream_is_refused(stub, requests, code, cause):
    with pytest.raises(grpc.RpcError, match=cause) as caught:
        stream(stub, *requests)
    assert caught.value.code() == code


def test_bytes_that_are_no_message_are_an_invalid_argument(channel):
    call = channel.stream_stream(f"/{SERVICE}/StreamingDecode")
    with pytest.raises(grpc.RpcError) as caught:
        list(call(iter([CONFIG.SerializeToString(), b"\xff\xff"]), timeout=30))
    assert caught.value.code() == INVALID


def test_each_turn_is_answered_once_and_each_conversation_in_order(stub):
    turns = [turn(str(n), f"c{n % 7}" if n % 3 else "", text="word " * (n % 50)) for n in range(600)]
    answered = [int(each.outcome.id) for each in stream(stub, CONFIG, *turns)]
    assert sorted(answered) == list(range(600))
    for conversation in range(7):
        own = [n for n in answered if n % 3 and n % 7 == conversation]
        assert own == sorted(own)


def test_metrics_count_turns_and_follow_streams(server, stub):
    before = server.metric("secondpass_turns_total", step="confidence", status="INVALID_ARGUMENT")
    done = threading.Event()

    def requests():
        yield from (CONFIG, turn(), turn(text="hello"))
        done.wait(30)

    call = stub.StreamingDecode(requests())
    next(call), next(call)
    assert server.metric("secondpass_open_streams") == 1
    call.cancel()
    done.set()
    wait_until(lambda: server.metric("secondpass_open_streams") == 0)
    assert server.metric("secondpass_turns_total", step="confidence", status="INVALID_ARGUMENT") == before + 1
    assert server.metric("secondpass_step_seconds_count", step="confidence") > 0
    assert server.metric("secondpass_batch_size_count") > 0
    assert server.metric("secondpass_live_workers") == 2


def test_health_and_reflection_are_on(channel):
    for name in ("", SERVICE):
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name))
        assert answer.status == health_pb2.HealthCheckResponse.SERVING
    assert SERVICE in ProtoReflectionDescriptorDatabase(channel).get_services()


def test_turns_outlive_their_workers(server, stub):
    for actor in server.actors():
        actor.kill()
    responses = stream(stub, CONFIG, *[turn(lattice=FORK)] * 100)
    assert [each.outcome.result.text for each in responses] == ["jazz"] * 100
    wait_until(lambda: len(server.actors()) == server.metric("secondpass_live_workers") == 2)
