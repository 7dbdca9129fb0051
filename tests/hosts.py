"""Several hosts on one machine, for real Ray clusters: namespaces on a bridge, with no route out.

Each has its own network, processes and home. It takes root and iproute2.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import psutil

from tests.processes import Server, wait_until

_RAY = [sys.executable, "-m", "ray.scripts.scripts", "start", "--block", "--num-gpus=0"]
_UNSHARE = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
_BOOT = """read _ && ip link set lo up && ip address add "$1/24" dev eth0 && ip link set eth0 up &&
{ [ -z "$2" ] || mount -t tmpfs none "$2"; } && shift 2 && "$@"; exit"""


def can_make_hosts():
    probe = ["unshare", "--net", "--pid", "--fork", "--mount-proc", "ip", "link", "add", "type", "bridge"]
    return bool(shutil.which("unshare")) and subprocess.run(probe, capture_output=True).returncode == 0


def in_new_network(module):
    """The command that runs a module's `main` where it can make a `Network`."""
    program = f"import {module}; {module}.main()"
    return [*_UNSHARE, sys.executable, "-c", program]


def is_listening(address, port):
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((address, port)) == 0


def _ip(*commands):
    subprocess.run(["ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


class Host:
    def __init__(self, number, command, home, hidden="", **options):
        self.address, self._link = f"10.77.0.{number}", f"host{number}"
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        environment = os.environ | {
            "HOME": str(home),
            "TMPDIR": str(home),
            "PYTHONUNBUFFERED": "1",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": "for-this-test-only",
        }
        self.environment = environment
        environment.pop("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", None)
        enter = [*_UNSHARE, "sh", "-c", _BOOT, "sh"]
        words = [
            str(word).format(address=self.address, home=home) for word in (self.address, hidden, *command)
        ]
        self.process = subprocess.Popen(
            [*enter, *words], stdin=subprocess.PIPE, text=True, env=environment, **options
        )
        namespace = Path(f"/proc/{self.process.pid}/ns/net")
        wait_until(lambda: namespace.readlink() != Path("/proc/self/ns/net").readlink())
        _ip(
            f"link add {self._link} type veth peer name eth0 netns {self.process.pid}",
            f"link set {self._link} master hub up",
        )
        print(file=self.process.stdin, flush=True)

    def cut_off(self):
        _ip(f"link set {self._link} nomaster")

    def kill(self):
        self.process.kill()
        self.process.wait()

    descendants, actors = Server.descendants, Server.actors


class Gateway(Host):
    def __init__(self, number, command, home):
        super().__init__(number, command, home, stdout=subprocess.PIPE)
        self.target, self.monitor = f"{self.address}:50051", f"http://{self.address}:9464"

    def wait_until_ready(self):
        assert "is ready" in self.process.stdout.readline()

    def terminate(self):
        """The service itself, and not its host."""
        psutil.Process(self.process.pid).children()[0].children()[0].terminate()

    metric, probe = Server.metric, Server.probe


class Network(ExitStack):
    """This process is 10.77.0.1, and hosts count up from there."""

    def __init__(self):
        super().__init__()
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "start it through in_new_network"
        self._numbers = count(2)
        _ip(
            "link set lo up",
            "link add hub type bridge",
            "address add 10.77.0.1/24 dev hub",
            "link set hub up",
        )

    def ray_head(self, cpus, hidden):
        self.head = self._ray(cpus, hidden, "--head", "--port=6379", "--include-dashboard=false")
        return self.head

    def ray_node(self, cpus, hidden):
        """`hidden` is a folder that it cannot see."""
        return self._ray(cpus, hidden, f"--address={self.head.address}:6379")

    def gateway(self, *flags):
        addresses = ["--listen", "{address}:50051", "--metrics", "{address}:9464", "--allow-insecure"]
        command = [*Server.COMMAND, *addresses, "--ray-address", f"{self.head.address}:6379", *flags]
        return self._add(Gateway, command)

    def _ray(self, cpus, hidden, *flags):
        own = [f"--num-cpus={cpus}", "--node-ip-address={address}", "--temp-dir={home}"]
        command = [*_RAY, *own, f"--object-store-memory={200 << 20}", *flags]
        host = self._add(Host, command, hidden, stdout=subprocess.PIPE)
        # Or a gateway could place its workers before this node has joined.
        assert any("Ray runtime started" in line for line in host.process.stdout)
        return host

    def _add(self, kind, command, *more, **options):
        home = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True)))
        host = kind(next(self._numbers), command, home, *more, **options)
        self.callback(host.kill)
        return host
