"""Workers and Ray fail under a running service."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

import grpc
import psutil
import pytest

from secondpass.v1 import secondpass_pb2 as pb
from secondpass.v1.secondpass_pb2_grpc import SecondPassServiceStub
from secondpass_client import Client, Failure
from tests.processes import Server, health_of, is_gone, long_text, wait_until


def clean_temporary_files(folder):
    """systemd would stop at the lock. Other cleaners would not, and spare only sockets and folders."""
    assert (folder.name[:3], folder.stat().st_mode & 0o777) == ("sp-", 0o700)
    handle = os.open(folder, os.O_RDONLY)
    with pytest.raises(BlockingIOError):
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    os.close(handle)
    for path in list(folder.rglob("*")):
        if path.is_file() and path.name != "ray_bootstrap_config.yaml":  # It keeps Ray off the network.
            path.unlink(missing_ok=True)


def test_a_turn_that_hangs_workers_fails_alone_and_the_loss_of_ray_fails_the_rest(capfd, monkeypatch):
    monkeypatch.setenv("RAY_memory_usage_threshold", "0.01")  # To Ray, a neighbour has filled the machine.
    options = {"steps": "compress", "compressor": "tree-lm", "rate": 0.5}  # Long on a text of 49,000 words.
    with Server("--workers", "3", "--worker-timeout", "2") as server, Client(server.address) as client:
        clean_temporary_files(Path(server.actors()[0].environ()["HOME"]))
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

        for actor in server.actors():
            actor.kill()
        wait_until(lambda: server.metric("secondpass_lost_workers_total") > 3)

        started = server.descendants()
        for process in started:
            with suppress(psutil.NoSuchProcess):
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
    assert "was killed, as by the kernel when memory runs out (process " in logs
    assert "secret" not in logs
