"""Finding profiles by name."""

import os
from collections.abc import Iterable
from pathlib import Path

from secondpass_algorithms.base.errors import NotFoundError, no_such
from secondpass_algorithms.profiles.profile import Profile
from secondpass_algorithms.profiles.store import INDEX, read_profile

SHIPPED = Path(__file__).parent / "shipped"
DEFAULT_PROFILE = "generic"


def read_catalog(folder: Path | None = None) -> dict[str, Profile]:
    """The shipped profiles, and over them `folder` if it is a profile, or else the profiles inside it."""
    own = [] if folder is None else profile_folders(folder)
    if folder is not None and not own:
        raise no_profile_in(folder)
    return {profile.name: profile for profile in map(read_profile, _profiles_in(SHIPPED) + own)}


def profile_folders(folder: Path) -> list[Path]:
    return [folder] if is_profile(folder) else _profiles_in(folder)


def find_profile(name_or_folder: str) -> Profile:
    """The profile in that folder, or else the shipped one of that name."""
    shipped = {folder.name: folder for folder in _profiles_in(SHIPPED)}
    if is_profile(Path(name_or_folder)):
        return read_profile(Path(name_or_folder))
    if name_or_folder in shipped:
        return read_profile(shipped[name_or_folder])
    raise unknown_profile(name_or_folder, shipped)


def is_profile(folder: Path) -> bool:
    return os.path.exists(folder / INDEX)  # noqa: PTH110 - Path.exists raises on some names.


def unknown_profile(name: str, known: Iterable[str]) -> NotFoundError:
    return NotFoundError(no_such("profile", name, sorted(known)))


def no_profile_in(folder: Path) -> NotFoundError:
    return NotFoundError(f"there is no profile in {folder}")


def _profiles_in(folder: Path) -> list[Path]:
    return sorted(index.parent for index in folder.glob(f"*/{INDEX}"))
