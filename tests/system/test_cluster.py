"""A gateway that joins a real Ray cluster. `benchmarks/cluster.py` is the long form, under load."""

import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from secondpass_client import Client, UnavailableError, from_nbest
from tests.hosts import Network, can_make_hosts, in_new_network
from tests.processes import ANY_PORT, health_of, secondpass, wait_until


def test_a_head_that_is_not_there_is_reported_at_once():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        head = f"127.0.0.1:{unused.getsockname()[1]}"
        done = secondpass("serve", "--listen", ANY_PORT, "--metrics", ANY_PORT, "--ray-address", head)
    assert (done.returncode, f"cannot reach Ray's head at {head}" in done.stderr) == (1, True)


def test_a_gateway_spreads_over_a_cluster_and_knows_when_it_is_gone():
    if not can_make_hosts():
        pytest.skip("needs root and iproute2, to make network namespaces")
    done = subprocess.run(
        in_new_network("tests.system.test_cluster"), timeout=400, cwd=Path(__file__).parents[2]
    )
    assert done.returncode == 0


def main():
    with Network() as network:
        profiles = Path(network.enter_context(tempfile.TemporaryDirectory()))
        nodes = [network.ray_head(2, hidden=profiles), network.ray_node(2, hidden=profiles)]
        (profiles / "text").write_text("play jazz\n" * 50)
        assert secondpass("train", "rerank", profiles / "text", "--profile", profiles / "own").returncode == 0
        gateway = network.gateway("--workers", 2, "--profiles", profiles)
        gateway.wait_until_ready()
        assert [len(node.actors()) for node in nodes] == [1, 1]

        client = network.enter_context(Client(gateway.target, reconnect=0))
        tie = from_nbest([("play chess", 0), ("play jazz", 0)])
        assert client.decode(tie, steps="rerank", profile="own").text == "play jazz"

        [head] = [each for each in network.head.descendants() if each.name() == "gcs_server"]
        head.suspend()
        wait_until(lambda: health_of(gateway.target) == "NOT_SERVING")
        assert (gateway.probe("ready"), gateway.probe("live")) == (503, 200)
        with pytest.raises(UnavailableError, match="lost touch with Ray"):
            client.decode(tie)
        head.resume()
        wait_until(lambda: health_of(gateway.target) == "SERVING")
        assert client.decode("hello").text == "hello"

        gateway.terminate()
        assert gateway.process.wait(30) == 0
        wait_until(lambda: not any(node.actors() for node in nodes))
