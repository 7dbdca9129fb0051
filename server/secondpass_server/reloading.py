"""Takes up changed profiles while the service runs."""

import asyncio
import logging
from pathlib import Path

from secondpass_server.session import Shared
from secondpass_workers.catalog import UserError, read_catalog

_POLL_SECONDS = 1.0

_log = logging.getLogger(__name__)


def stamp(folder: Path | None) -> list[tuple[Path, int, int]] | None:
    """Changes whenever a profile does, since an update ends by replacing its index."""
    try:
        indexes = [*folder.glob("profile.json"), *folder.glob("*/profile.json")] if folder else []
        return sorted((index, index.stat().st_ino, index.stat().st_mtime_ns) for index in indexes)
    except OSError:
        return None


async def reload_for_ever(folder: Path, loaded: object, shared: Shared) -> None:
    """`loaded` is the folder's `stamp` from before the profiles were read."""
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        if (current := await asyncio.to_thread(stamp, folder)) == loaded:
            continue
        loaded = current
        try:
            changed = await asyncio.to_thread(read_catalog, folder)
            await shared.pool.load(changed)
        except UserError as error:
            shared.metrics.reloads.labels("refused").inc()
            _log.error("the old profiles go on serving: %s", error)
        else:
            shared.profiles = changed
            shared.metrics.reloads.labels("loaded").inc()
            _log.info("reloaded the profiles")
