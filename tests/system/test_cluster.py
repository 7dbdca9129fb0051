"""A gateway that joins a real Ray cluster. `benchmarks/cluster.py` is the long form, under load."""

import os
import re
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from secondpass_client import Client, from_nbest
from secondpass_workers.runtime import NODE_SETTINGS
from tests.hosts import Network, can_make_hosts, in_new_network
from tests.processes import ANY_PORT, Server, health_of, secondpass, wait_until


def test_a_head_that_is_not_there_is_reported_at_once():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        head = f"127.0.0.1:{unused.getsockname()[1]}"
        done = secondpass("serve", "--listen", ANY_PORT, "--metrics", ANY_PORT, "--ray-address", head)
    assert (done.returncode, f"cannot reach Ray's head at {head}" in done.stderr) == (1, True)


@pytest.mark.parametrize("recipe", ["deploy/Dockerfile", "docs/cluster.md"])
def test_nodes_get_the_settings_of_the_embedded_ray(recipe):
    words = (Path(__file__).parents[2] / recipe).read_text().split()
    assert {f"{name}={value}" for name, value in NODE_SETTINGS.items()} <= set(words)


def test_a_gateway_spreads_over_a_cluster_and_outlasts_a_stalled_head():
    if not can_make_hosts():
        pytest.skip("needs root and iproute2, to make network namespaces")
    done = subprocess.run(
        in_new_network("tests.system.test_cluster"), timeout=400, cwd=Path(__file__).parents[2]
    )
    assert done.returncode == 0


def check_that_another_version_is_refused(head, folder):
    """This gateway is on the head's own host, and so also shows that a loopback address will do."""
    (metadata := folder / "secondpass-99.dist-info" / "METADATA").parent.mkdir(parents=True)
    metadata.write_text("Name: secondpass\nVersion: 99\n")
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    environment = head.environment | {"PYTHONPATH": path}
    flags = ["--listen", ANY_PORT, "--metrics", ANY_PORT, "--workers=1", "--ray-address=127.0.0.1:6379"]
    command = ["nsenter", f"--net=/proc/{head.process.pid}/ns/net", *Server.COMMAND, *flags]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    assert done.returncode == 1
    assert re.search(r"the node 10\.77\.0\.\d runs secondpass \S+, and the gateway 99\+", done.stderr), done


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

        [own_node] = [each for each in gateway.descendants() if each.name() == "raylet"]
        assert own_node.environ()["RAY_enable_metrics_collection"] == "0"
        check_that_another_version_is_refused(network.head, profiles / "newer")

        [head] = [each for each in network.head.descendants() if each.name() == "gcs_server"]
        head.suspend()
        time.sleep(6)  # The gateway takes the head for silent after 5 s.
        assert (health_of(gateway.target), gateway.probe("ready")) == ("SERVING", 200)
        assert client.decode("hello").text == "hello"
        head.resume()

        gateway.terminate()
        assert gateway.process.wait(30) == 0
        wait_until(lambda: not any(node.actors() for node in nodes))
