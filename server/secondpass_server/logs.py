"""Logs as JSON Lines on standard error. They hold turns' ids, and never their words."""

import json
import logging
from datetime import UTC, datetime

# These bound how fast a client can grow the log. They were not tuned.
_LONGEST_ID = 200
_TURN_LINES_A_SECOND = 100


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        if hasattr(record, "turn"):
            line["turn"] = record.turn[:_LONGEST_ID]
        return json.dumps(line)


class _FloodGuard(logging.Filter):
    """A client that sends nothing but bad turns must not fill the disk. The metrics count them all."""

    _second = _lines = 0

    def filter(self, record: logging.LogRecord) -> bool:
        if not hasattr(record, "turn"):
            return True
        if int(record.created) != self._second:
            self._second, self._lines = int(record.created), 0
        self._lines += 1
        return self._lines <= _TURN_LINES_A_SECOND


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    handler.addFilter(_FloodGuard())
    for package in ("secondpass_server", "secondpass_workers"):
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
