"""Joins a Ray cluster that is already running.

A Ray driver needs a node on its own machine. The gateway starts one with no CPUs, so that no worker is
placed beside it and it needs no preparation.
"""

import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

from secondpass_workers.errors import UnavailableError
from secondpass_workers.runtime import (
    NODE_SETTINGS,
    OBJECT_STORE_BYTES,
    complaints_on_failure,
    connected,
    environment,
    ray_folder,
    runtime_folder,
)

# Generous, and not tuned: they only keep a wrong address from hanging the start.
_CONNECT_SECONDS = 5
_JOIN_SECONDS = 45
_STARTED = "Ray runtime started"
_NODE_FLAGS = (
    f"--block --num-cpus=0 --num-gpus=0 --disable-usage-stats --object-store-memory={OBJECT_STORE_BYTES} "
    # Any free ports, so that it can share a machine with other nodes.
    "--min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0"
)


@contextmanager
def joined_ray(head: tuple[str, int], address: str) -> Iterator[None]:
    """`address` is `head` as HOST:PORT. Import `ray` only after this, as it reads its settings then."""
    own = _own_address(head, address)
    with (
        runtime_folder() as folder,
        environment(NODE_SETTINGS | {"PYTHONUNBUFFERED": "1"}),
        complaints_on_failure(folder),
        _node(address, own, ray_folder(folder)),
        connected(address=address, _node_ip_address=own, _temp_dir=ray_folder(folder)),
    ):
        yield


def _own_address(head: tuple[str, int], address: str) -> str:
    """This machine's address, as the head sees it."""
    try:
        with socket.create_connection(head, _CONNECT_SECONDS) as probe:
            return str(probe.getsockname()[0])
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnavailableError(f"cannot reach Ray's head at {address}: {cause}") from None


@contextmanager
def _node(address: str, own: str, folder: str) -> Iterator[None]:
    flags = [f"--address={address}", f"--node-ip-address={own}", f"--temp-dir={folder}", *_NODE_FLAGS.split()]
    with subprocess.Popen(
        [sys.executable, "-m", "secondpass_workers.ray_node", "start", *flags],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # Ctrl-C must reach it only after the gateway has drained.
    ) as node:
        try:
            if problem := _wait_for_start(node):
                raise UnavailableError(f"cannot join the Ray cluster at {address}: {problem}")
            yield
        finally:
            try:
                node.communicate(timeout=_CONNECT_SECONDS)
            except subprocess.TimeoutExpired:
                node.kill()


def _wait_for_start(node: subprocess.Popen[str]) -> str | None:
    """Returns why it did not start: Ray's last exception, such as a wrong token or another version."""
    assert node.stdout is not None
    limit, output = Timer(_JOIN_SECONDS, node.kill), ""
    limit.start()
    try:
        for line in node.stdout:
            if _STARTED in line:
                return None
            output = line if "Error: " in line and not line[0].isspace() else output and output + line
    finally:
        limit.cancel()
    return " ".join(output.split())[:600] or f"no answer within {_JOIN_SECONDS} s; is this the head's port?"
