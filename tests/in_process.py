"""The `secondpass` command in the tests' own process, which saves a second of imports on every run."""

import gc
import io
import os
import signal
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from secondpass_cli.decoding import _local_client
from secondpass_cli.main import main


def run_command(*arguments, env=None, is_terminal=False):
    """Run it with these variables added, then undo what it did to the process."""
    if arguments[0] in ("decode", "evaluate") and "--jobs" not in arguments:
        arguments = (*arguments, "--jobs", 1)  # This process has gRPC's threads, so it must not fork.
    stdout, stderr = io.StringIO(), io.StringIO()
    stdout.isatty = lambda: is_terminal
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    try:
        with patch.dict(os.environ, env or {}), redirect_stdout(stdout), redirect_stderr(stderr):
            status = main([str(argument) for argument in arguments])
    except SystemExit as stop:
        status = stop.code
    finally:
        if arguments[0] == "train":
            _local_client.cache_clear()  # It reads a profile's folder only once.
        gc.unfreeze()
        gc.enable()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue())


def output_of(*arguments, **options):
    """What the command prints. It must succeed."""
    done = run_command(*arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout
