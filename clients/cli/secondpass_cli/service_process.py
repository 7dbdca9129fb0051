"""A service of the command's own, for as long as the command needs it."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from secondpass_client import UnavailableError

DEMO_MANIFEST = Path(__file__).parent / "demo_data" / "commands.jsonl"
_GUARDS = ("SECONDPASS_TLS", "SECONDPASS_TOKEN")  # Those are for the user's real service.
_ANY_PORT = "127.0.0.1:0"


@contextmanager
def own_service(warms_up: bool = True) -> Iterator[str]:
    """Run `secondpass serve` on free loopback ports, and give its gRPC address."""
    command = [sys.executable, "-m", "secondpass_cli", "serve", "--listen", _ANY_PORT, "--metrics", _ANY_PORT]
    plain = {name: value for name, value in os.environ.items() if not name.startswith(_GUARDS)}
    plain["SECONDPASS_WARM_UP"] = str(int(warms_up))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=plain) as process:
        try:
            assert process.stdout is not None
            if not (ready := re.search(r"gRPC on (\S+),", process.stdout.readline())):
                raise UnavailableError("UNAVAILABLE", "the service did not start")
            yield ready[1]
        finally:
            process.terminate()
            process.wait()
