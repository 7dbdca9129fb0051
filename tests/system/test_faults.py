"""Workers and Ray fail under a running service."""

import grpc
import pytest

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from secondpass_client import Client, Failure
from tests.processes import Server, health_of, is_gone, long_text, wait_until


def test_a_turn_that_hangs_workers_fails_alone_and_the_loss_of_ray_fails_the_rest(capfd):
    options = {"steps": "compress", "compressor": "tree-lm", "rate": 0.5}  # Long on a text of 49,000 words.
    with Server("--workers", "3", "--worker-timeout", "2") as server, Client(server.address) as client:
        texts = (
            ["play some jazz"] * 10
            + [long_text(49_000, "the cat sat on a secret mat")]
            + ["play some jazz"] * 10
        )
        outcomes = list(client.stream(texts, **options))
        assert [index for index, each in enumerate(outcomes) if isinstance(each, Failure)] == [10]
        assert outcomes[10].error.code == "ABORTED"
        assert server.metric("secondpass_lost_workers_total") == 3
        wait_until(lambda: server.metric("secondpass_live_workers") > 0, 60)

        started = server.descendants()
        for process in started:
            if process.name() == "gcs_server" or "ray::" in process.name():
                process.kill()
        turn = pb.StreamingDecodeRequest(turn=pb.Turn(recognition=pb.Recognition(text="hello")))
        with grpc.insecure_channel(server.address) as channel:
            requests = [pb.StreamingDecodeRequest(config=pb.Config()), turn]
            call = SecondPassServiceStub(channel).StreamingDecode(iter(requests), timeout=20)
            assert next(call).outcome.error.code == grpc.StatusCode.UNAVAILABLE.value[0]
            with pytest.raises(grpc.RpcError, match="lost touch with Ray"):
                next(call)
        assert health_of(server.address) == "NOT_SERVING"
        server.process.terminate()
        server.process.wait(20)
        wait_until(lambda: all(map(is_gone, started)))
    logs = capfd.readouterr().err
    assert "a turn failed with ABORTED" in logs
    assert "secret" not in logs
