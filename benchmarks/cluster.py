"""Breaks a real cluster under steady load, and compares every result with a quiet run's.

A Ray head, two worker nodes and two gateways each have namespaces of their own, behind HAProxy. It takes
root, iproute2 and haproxy.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from benchmarks.common import corpus
from secondpass_algorithms.formats import scan
from secondpass_algorithms.profiles import ModelKey, find_profile, update_profile
from secondpass_cli.inputs import load_turn
from secondpass_client import Client, Failure, Turn
from tests.hosts import Gateway, Network, in_new_network, is_listening
from tests.processes import wait_until

STREAMS, TURNS_EACH, RATE = 4, 25_000, 500
_OPEN_CONVERSATIONS, _CONVERSATION_TURNS = 16, 20
_BALANCER = """
defaults
    mode http
    timeout connect 2s
    timeout client 1h
    timeout server 1h
    option redispatch
listen secondpass
    bind 127.0.0.1:50051 proto h2
    balance leastconn
    option httpchk
    http-check connect port 9464 proto h1
    http-check send meth GET uri /ready
    default-server proto h2 check inter 2s fall 2
"""


class Traffic:
    """Interleaved conversations of real lattices, whose results depend on their history."""

    def __init__(self) -> None:
        self._lattices = list(map(load_turn, scan(corpus("assistant/dev"))))
        self.versions: set[str] = set()
        self.failed = 0
        self.answered, self.longest_wait = [0] * STREAMS, 0.0

    def run(self, rate: float | None) -> list[list[tuple[str, int]]]:
        """Each stream's ids in the order received, each with a digest of its result."""
        self.answered, self.longest_wait = [0] * STREAMS, 0.0
        with ThreadPoolExecutor(STREAMS) as threads:
            return list(threads.map(self._stream, range(STREAMS), [rate] * STREAMS))

    def _stream(self, stream: int, rate: float | None) -> list[tuple[str, int]]:
        received, last = [], time.monotonic()
        with Client("127.0.0.1:50051") as client:
            for outcome in client.stream(self._turns(stream, rate), steps="rerank,confidence", profile="own"):
                content = outcome.to_dict()
                if isinstance(outcome, Failure):
                    self.failed += 1
                else:
                    self.versions.add(content.pop("profile_version"))
                    content["context"] = outcome.context
                received.append((outcome.id, hash(repr(content))))
                self.answered[stream] += 1
                self.longest_wait, last = max(self.longest_wait, time.monotonic() - last), time.monotonic()
        return received

    def _turns(self, stream: int, rate: float | None) -> Iterator[Turn]:
        began = time.monotonic()
        for number in range(TURNS_EACH):
            if rate:
                time.sleep(max(began + number * STREAMS / rate - time.monotonic(), 0))
            call = f"{number // (_OPEN_CONVERSATIONS * _CONVERSATION_TURNS)}-{number % _OPEN_CONVERSATIONS}"
            lattice = self._lattices[(number * STREAMS + stream) % len(self._lattices)]
            yield replace(lattice, id=str(number), conversation=call)


def _faults(network: Network, nodes: list, gateways: list[Gateway], profiles: Path) -> dict[str, Callable]:
    def total(metric: str, **labels: str) -> float:
        return sum(gateway.metric(f"secondpass_{metric}", **labels) for gateway in gateways)

    def losing_workers(fault: Callable[[], None]) -> None:
        before = total("lost_workers_total")
        fault()
        wait_until(lambda: total("lost_workers_total") > before and total("live_workers") == 4, 120)

    def kill_node() -> None:
        losing_workers(nodes[0].kill)
        nodes.append(network.ray_node(4, profiles))

    def reload() -> None:  # A model that these steps do not use changes the version and no result.
        update_profile(profiles / "own", {ModelKey("parser"): find_profile("generic").by_name["parser"]})
        wait_until(lambda: total("reloads_total", outcome="loaded") == len(gateways), 120)

    def kill_gateway() -> None:
        assert gateways[0].metric("secondpass_open_streams") > 0
        gateways[0].kill()
        wait_until(lambda: gateways[1].metric("secondpass_open_streams") == STREAMS)

    return {
        "kill an actor": lambda: losing_workers(nodes[0].actors()[0].kill),
        "kill a node": kill_node,
        "reload a profile": reload,
        "cut a node off": lambda: losing_workers(nodes[1].cut_off),
        "kill a gateway": kill_gateway,
    }


def main() -> None:
    traffic = Traffic()
    with Network() as network, ThreadPoolExecutor(1) as thread:
        profiles = Path(network.enter_context(tempfile.TemporaryDirectory()))
        update_profile(profiles / "own", find_profile("pocketsphinx").models)
        network.ray_head(0, profiles)
        nodes = [network.ray_node(4, profiles) for _ in range(2)]
        gateways = [
            network.gateway("--workers=2", "--worker-timeout=5", "--profiles", profiles) for _ in "ab"
        ]
        for gateway in gateways:
            gateway.wait_until_ready()
        print("actors on each node:", [len(node.actors()) for node in nodes])
        servers = "".join(f"    server {each.address} {each.target}\n" for each in gateways)
        (profiles / "haproxy.cfg").write_text(_BALANCER + servers)
        network.callback(subprocess.Popen(["haproxy", "-f", profiles / "haproxy.cfg"]).kill)
        wait_until(lambda: is_listening("127.0.0.1", 50051))

        quiet = traffic.run(rate=None)
        troubled = thread.submit(traffic.run, RATE)
        for name, fault in _faults(network, nodes, gateways, profiles).items():
            time.sleep(5)
            began, turn, traffic.longest_wait = time.monotonic(), sum(traffic.answered), 0.0
            fault()
            assert not troubled.done(), troubled.exception() or "the load ended before the faults did"
            seconds = time.monotonic() - began
            time.sleep(2)
            pause = traffic.longest_wait
            print(f"{name} at turn {turn:,}: whole after {seconds:.0f} s; longest pause {pause:.1f} s")
        results = troubled.result()

        began = time.monotonic()
        network.head.kill()
        status = gateways[1].process.wait(180)
        print(f"kill the head: status {status} after {time.monotonic() - began:.0f} s")

    expected = list(map(str, range(TURNS_EACH)))
    in_order = all([name for name, _ in stream] == expected for stream in results)
    differing = sum(one != other for pair in zip(quiet, results) for one, other in zip(*pair))
    print(f"{sum(map(len, results)):,} results under {len(traffic.versions)} versions of the profile")
    print(
        f"each once and in order: {in_order}; failed: {traffic.failed}; unlike the quiet run's: {differing}"
    )
    sys.exit(not in_order or differing + traffic.failed > 0)


if __name__ == "__main__":
    sys.exit(subprocess.call(in_new_network("benchmarks.cluster")))
