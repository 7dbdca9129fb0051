"""Starts an embedded Ray that stays on this machine, and leaves nothing behind.

Ray's defaults are not safe to embed. It binds to the machine's outward address, which it finds with a
socket aimed at a public DNS server. Even with usage statistics off, it asks the cloud metadata addresses
where it runs, unless `~/ray_bootstrap_config.yaml` exists. And it writes a token into the user's home.
"""

import fcntl
import logging
import os
import re
import secrets
import sys
import tempfile
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

NO_TELEMETRY = {
    "RAY_enable_metrics_collection": "0",
    "RAY_enable_timeline": "0",
    "RAY_event_stats": "0",
    "RAY_task_events_report_interval_ms": "0",
}
"""Ray records these for every call, and with no dashboard nobody reads them."""

NODE_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    **NO_TELEMETRY,
    # Ray would kill our workers once the machine is 95% full, even if a neighbour filled it.
    "RAY_memory_monitor_refresh_ms": "0",
}
"""For every Ray node, embedded or not."""

OBJECT_STORE_BYTES = 512 << 20  # It holds only profiles. Ray would take 30% of memory.
_LONGEST_TEMP_PATH = 18  # Ray's sockets lie deep in its folder, and a socket's path has about 100 bytes.
_COMPLAINT = re.compile(r"\[[^]]* [WECF] \d+ \d+\]")  # How Ray begins a warning, or worse.
_COMPLAINTS_KEPT = 5

_log = logging.getLogger(__name__)


@contextmanager
def embedded_ray(cpus: int) -> Iterator[None]:
    """Run Ray on loopback. Nothing may have imported `ray` before, as it reads its settings then."""
    with runtime_folder() as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        resources = {"num_cpus": cpus, "num_gpus": 0, "object_store_memory": OBJECT_STORE_BYTES}
        with (
            environment(_settings(home)),
            complaints_on_failure(home),
            connected(address="local", include_dashboard=False, _temp_dir=ray_folder(home), **resources),
        ):
            yield


@contextmanager
def runtime_folder() -> Iterator[str]:
    """A private temporary folder. It is locked, which tells systemd-tmpfiles to leave its old files alone."""
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP_PATH else "/tmp"
    with tempfile.TemporaryDirectory(prefix="sp-", dir=parent, ignore_cleanup_errors=True) as folder:
        lock = os.open(folder, os.O_RDONLY)
        try:
            with suppress(OSError):  # Not every file system can.
                fcntl.flock(lock, fcntl.LOCK_SH)
            yield folder
        finally:
            os.close(lock)


def ray_folder(folder: str) -> str:
    """Ray opens its folder to every user, so it gets one inside the private one."""
    return f"{folder}/r"


@contextmanager
def complaints_on_failure(folder: str) -> Iterator[None]:
    """Ray's logs go with its folder, so copy its last warnings into ours. No turn passes through Ray."""
    try:
        yield
    except Exception:
        for name in ("gcs_server.out", "raylet.out"):
            path = Path(ray_folder(folder), "session_latest", "logs", name)
            with suppress(OSError), path.open(errors="replace") as lines:
                for line in deque(filter(_COMPLAINT.match, lines), _COMPLAINTS_KEPT):
                    _log.warning("Ray's %s: %.500s", name, line.rstrip())
        raise


@contextmanager
def connected(**options: object) -> Iterator[None]:
    if "ray" in sys.modules:
        raise RuntimeError("ray was imported before its settings were made")
    import ray

    # On the main thread, Ray would take over SIGTERM. Its processes die with the thread that began them.
    with ThreadPoolExecutor(1, "ray") as thread:
        try:
            thread.submit(ray.init, logging_level=logging.ERROR, log_to_driver=False, **options).result()
            yield
        finally:
            ray.shutdown()


def _settings(home: str) -> dict[str, str]:
    return {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),  # Not in a file, which a cleaner of /tmp could remove.
        "HOME": home,
        **NODE_SETTINGS,
        # Workers must still find what lies under the real home: cached kernels and `pip --user` packages.
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
        "PYTHONUSERBASE": os.environ.get("PYTHONUSERBASE") or str(Path.home() / ".local"),
    }


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)
