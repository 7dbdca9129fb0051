"""Takes up changed profiles while the service runs."""

import asyncio
import logging
from pathlib import Path

from secondpass_workers.catalog import Profile, UserError, read_catalog
from secondpass_workers.pool import Pool

_POLL_SECONDS = 1.0

_log = logging.getLogger(__name__)


def stamp(folder: Path | None) -> list[tuple[Path, int, int]] | None:
    """Changes whenever a profile does, since an update ends by replacing its index."""
    try:
        indexes = [*folder.glob("profile.json"), *folder.glob("*/profile.json")] if folder else []
        return sorted((index, index.stat().st_ino, index.stat().st_mtime_ns) for index in indexes)
    except OSError:
        return None


async def reload_for_ever(folder: Path, loaded: object, profiles: dict[str, Profile], pool: Pool) -> None:
    """`loaded` is the folder's `stamp` from before `profiles` were read. They are changed in place."""
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        if (current := await asyncio.to_thread(stamp, folder)) == loaded:
            continue
        loaded = current
        try:
            changed = await asyncio.to_thread(read_catalog, folder)
            await pool.load(changed)
        except UserError as error:
            _log.error("the old profiles go on serving: %s", error)
        else:
            profiles.clear()
            profiles.update(changed)
            _log.info("reloaded the profiles")
