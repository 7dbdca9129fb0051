"""The entry point. A command's module is imported only when it runs, so that `--help` is instant."""

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from secondpass_cli.arguments import UsageError, parse

_QUIET_DEFAULTS = {
    "GRPC_VERBOSITY": "NONE",
    # Work is spread over processes; threads inside numpy would only fight them for the cores.
    "OPENBLAS_NUM_THREADS": "1",
}


def main(argv: Sequence[str] | None = None) -> int:
    for name, value in _QUIET_DEFAULTS.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # As under nohup.
            signal.signal(number, _unwind)
    arguments = parse(argv)
    gc.disable()  # Importing makes many objects and no garbage.
    from secondpass_algorithms.base.errors import UserError
    from secondpass_client import SecondPassError

    try:
        command = import_module(f"secondpass_cli.commands.{arguments.command}")
        gc.freeze()  # Nor need they be walked later, after a fork or at exit.
        gc.enable()
        status: int = command.run(arguments)
        sys.stdout.flush()
    except (UsageError, UserError, SecondPassError) as error:
        print(f"secondpass: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) or error.code in ("NOT_FOUND", "INVALID_ARGUMENT") else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again at exit.
        return 0
    except OSError as error:
        print(f"secondpass: {error.filename or 'output'}: {error.strerror}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return status


def _unwind(number: int, _: object) -> None:
    """Exit through every `finally`, so that the processes that a command started are stopped."""
    sys.exit(128 + number)
