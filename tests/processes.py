"""Real `secondpass` processes for tests."""

import json
import os
import random
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc
from prometheus_client.parser import text_string_to_metric_families

COMMAND = [sys.executable, "-m", "secondpass_cli"]
COMPILING = "secondpass: compiling kernels; later runs start at once\n"
ANY_PORT = "127.0.0.1:0"
_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def secondpass(*arguments, **options):
    """Run the command to its end. Whatever happens, it must not show a traceback."""
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=400, **options)
    assert "Traceback" not in done.stderr, done.stderr
    done.stderr = done.stderr.replace(COMPILING, "")
    return done


def rows_of(output):
    return [json.loads(line) for line in output.splitlines()]


def write_rows(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)


def health_of(address):
    with grpc.insecure_channel(address) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=10)
    return answer.ServingStatus.Name(answer.status)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Server:
    """`secondpass serve` on free loopback ports, in a process group of its own."""

    COMMAND = (*COMMAND, "serve")

    def __init__(self, *flags, is_lazy=False):
        """A lazy one loads only the models that its turns need, and is ready in half the time."""
        command = [*self.COMMAND, "--listen", ANY_PORT, "--metrics", ANY_PORT, "--workers", "2", *flags]
        variables = os.environ | ({"SECONDPASS_WARM_UP": "0"} if is_lazy else {})
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, start_new_session=True, env=variables
        )

    def __enter__(self):
        try:
            ready = re.search(r"gRPC on (\S+), metrics on (\S+)/metrics", self.process.stdout.readline())
            self.address, self.monitor = ready.groups()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=60)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def actors(self):
        return [each for each in self.descendants() if not is_gone(each) and "ray::Actor" in each.name()]

    def probe(self, name):
        try:
            with _NO_PROXY.open(f"{self.monitor}/{name}", timeout=10) as response:
                return response.status
        except urllib.error.HTTPError as error:
            return error.code

    def metric(self, name, **labels):
        with _NO_PROXY.open(f"{self.monitor}/metrics", timeout=10) as response:
            families = text_string_to_metric_families(response.read().decode())
        samples = [sample for family in families for sample in family.samples]
        return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def long_text(count, words="play some jazz in the kitchen now please"):
    """That many of these words, in an order that is no loop, since a loop would be cut."""
    return " ".join(random.Random(0).choices(words.split(), k=count))
