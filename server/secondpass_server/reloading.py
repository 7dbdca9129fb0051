"""Follows the folder of profiles while the service runs. A fault in one profile never touches another."""

import asyncio
import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from secondpass_server.session import Shared
from secondpass_workers.catalog import (
    DEFAULT_PROFILE,
    Profile,
    UserError,
    no_profile_in,
    profile_folders,
    read_catalog,
    read_profile,
)

# Neither was tuned.
_POLL_SECONDS = 1.0  # A change is loaded once two polls in a row agree.
_ABSENT_POLLS = 120  # A profile outlives its folder this long, which may be in the midst of a swap.

_log = logging.getLogger(__name__)


class OwnProfiles:
    """The profiles under `--profiles`, each known by its folder."""

    def __init__(self, root: Path | None) -> None:
        """Raises a `UserError` if none can be read, or if the default one, which the others need, cannot."""
        self._root, self._shipped = root, read_catalog()
        self._tried = _fingerprints(root)
        self._served, self._refused = _read(self._tried)
        self._absent = Counter[Path]()
        if root and not self._served:
            raise next(iter(self._refused.values()), no_profile_in(root))
        for folder, error in self._refused.items():
            if folder.name == DEFAULT_PROFILE:
                raise error
            self._shipped.pop(folder.name, None)  # It must not stand in for the one that was to replace it.
            _log.error("serving without the profile %s: %s", folder.name, error)

    @property
    def catalog(self) -> dict[str, Profile]:
        return self._catalog_with(self._served)

    @property
    def fault_count(self) -> int:
        return len({*self._refused, *self._absent})

    async def follow(self, shared: Shared) -> None:
        current = self._tried
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            previous, current = current, await asyncio.to_thread(_fingerprints, self._root)
            settled = {folder: mark for folder, mark in current.items() if mark == previous.get(folder)}
            if changed := [folder for folder in settled if settled[folder] != self._tried.get(folder)]:
                self._tried = self._tried | settled
                readable, refused = await asyncio.to_thread(_read, changed)
                for folder, error in refused.items():
                    self._refuse(folder, error, shared)
                await self._take_up(readable, shared)
            await self._note_absences(current, shared)

    async def _take_up(self, changed: Mapping[Path, Profile], shared: Shared) -> None:
        if not changed:
            return
        try:
            await self._serve({**self._served, **changed}, shared)
        except UserError as error:
            for folder, profile in changed.items():
                if len(changed) == 1:
                    self._refuse(folder, error, shared)
                else:  # A worker does not say which one it could not load.
                    await self._take_up({folder: profile}, shared)
        else:
            for folder in changed:
                self._refused.pop(folder, None)
            _log.info("reloaded the profiles: %s", ", ".join(each.name for each in changed.values()))

    async def _note_absences(self, present: Mapping[Path, object], shared: Shared) -> None:
        for folder in self._refused.keys() - present.keys() - self._served.keys():
            del self._refused[folder], self._tried[folder]
        self._absent = Counter({each: self._absent[each] + 1 for each in self._served.keys() - present})
        for folder, polls in self._absent.items():
            if polls == 1:
                _log.warning("the profile in %s is gone, and goes on serving for now", folder)
            # With no profile left at all, a volume is more likely lost than emptied.
            elif polls % _ABSENT_POLLS == 0 and present:
                with suppress(UserError):  # A worker was lost meanwhile, so try again later.
                    await self._serve({at: each for at, each in self._served.items() if at != folder}, shared)
                    del self._tried[folder]
                    self._refused.pop(folder, None)
                    _log.warning("unloaded the profile that was in %s", folder)

    async def _serve(self, own: dict[Path, Profile], shared: Shared) -> None:
        catalog = self._catalog_with(own)
        await shared.pool.load(catalog)
        self._served, shared.profiles = own, catalog
        shared.metrics.reloads.labels("loaded").inc()

    def _catalog_with(self, own: Mapping[Path, Profile]) -> dict[str, Profile]:
        return self._shipped | {profile.name: profile for profile in own.values()}

    def _refuse(self, folder: Path, error: UserError, shared: Shared) -> None:
        self._refused[folder] = error
        shared.metrics.reloads.labels("refused").inc()
        _log.error("refused %s, and the old profiles go on serving: %s", folder, error)


def _fingerprints(root: Path | None) -> dict[Path, object]:
    """For each profile, a value that changes whenever one of its files does."""
    marks: dict[Path, object] = {}
    with suppress(OSError):
        for folder in profile_folders(root) if root else ():
            marks[folder] = "unreadable"
            with suppress(OSError):
                files = [folder / "profile.json", *sorted(folder.glob("*.safetensors"))]
                stats = [file.stat() for file in files]
                marks[folder] = files, [(s.st_ino, s.st_mode, s.st_size, s.st_mtime_ns) for s in stats]
    return marks


def _read(folders: Iterable[Path]) -> tuple[dict[Path, Profile], dict[Path, UserError]]:
    readable, refused = {}, {}
    for folder in folders:
        try:
            readable[folder] = read_profile(folder)
        except UserError as error:
            refused[folder] = error
    return readable, refused
