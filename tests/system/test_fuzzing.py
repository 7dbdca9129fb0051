"""Random and mutated messages, against the real service. `benchmarks/fuzzing.py` tries far more."""

from collections import Counter

import grpc
import pytest

from benchmarks.random_messages import Requests, faults_of
from secondpass.v1 import secondpass_pb2 as pb

REFUSALS = {"INVALID_ARGUMENT", "NOT_FOUND", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION"}


@pytest.fixture
def send(server):
    """Streams raw bytes. Gives the outcomes, or None if the call itself was refused."""
    actors = {actor.pid for actor in server.actors()}
    with grpc.insecure_channel(server.address) as channel:
        call = channel.stream_stream(
            "/secondpass.v1.SecondPassService/StreamingDecode",
            response_deserializer=pb.StreamingDecodeResponse.FromString,
        )

        def outcomes(messages):
            try:
                return [response.outcome for response in call(iter(messages), timeout=60)]
            except grpc.RpcError as error:
                assert error.code().name in REFUSALS, error.details()
                return None

        yield outcomes
    assert actors and {actor.pid for actor in server.actors()} == actors


def stream_of(requests, turn_count):
    config = requests.config()
    contents = [{"config": config}, *({"turn": requests.turn(config)} for _ in range(turn_count))]
    return [pb.StreamingDecodeRequest(**each).SerializeToString(deterministic=True) for each in contents]


def test_every_random_turn_gets_a_sound_result_or_a_refusal(send):
    endings = Counter()
    for seed in range(60):
        if (outcomes := send(stream_of(Requests(seed), 10))) is not None:
            assert len(outcomes) == 10
            assert not any(map(faults_of, outcomes)), seed
            endings.update(outcome.WhichOneof("ending") for outcome in outcomes)
    assert endings["result"] > 100 and endings["error"] > 100


def test_damaged_bytes_are_decoded_or_refused(send):
    refused = 0
    for seed in range(200):
        requests = Requests(seed)
        messages = stream_of(requests, 1)
        messages[seed % 4 > 0] = requests.mutated(messages[seed % 4 > 0])
        outcomes = send(messages)
        assert not any(map(faults_of, outcomes or ())), seed
        refused += outcomes is None
    assert 0 < refused < 200
