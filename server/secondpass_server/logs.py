"""Logs as JSON Lines on standard error. They hold turns' ids, and never their words."""

import json
import logging
from datetime import UTC, datetime

_LONGEST_ID = 200


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        if hasattr(record, "turn"):
            line["turn"] = record.turn[:_LONGEST_ID]
        return json.dumps(line)


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    for package in ("secondpass_server", "secondpass_workers"):
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
