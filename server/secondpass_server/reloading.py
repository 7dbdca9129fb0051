"""Takes up changed profiles while the service runs."""

import asyncio
import logging
from pathlib import Path

from secondpass_server.session import Shared
from secondpass_workers.catalog import UserError, read_catalog

_POLL_SECONDS = 1.0  # Not tuned. A change is loaded once two polls in a row agree.

_log = logging.getLogger(__name__)


def fingerprint(folder: Path | None) -> list[tuple[Path, int, int, int]] | None:
    """Changes whenever a file of a profile does."""
    try:
        indexes = [*folder.glob("profile.json"), *folder.glob("*/profile.json")] if folder else []
        files = [file for index in indexes for file in (index, *index.parent.glob("*.safetensors"))]
        return sorted((file, (stat := file.stat()).st_ino, stat.st_size, stat.st_mtime_ns) for file in files)
    except OSError:
        return None


async def reload_for_ever(folder: Path, loaded: object, shared: Shared) -> None:
    """`loaded` is the folder's `fingerprint` from before the profiles were read."""
    current = loaded
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        previous, current = current, await asyncio.to_thread(fingerprint, folder)
        if current == loaded or current != previous:  # It may be halfway through being copied.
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
