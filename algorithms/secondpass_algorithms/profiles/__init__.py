"""Profiles: folders of trained models. Importing this package does not load numba."""

from secondpass_algorithms.profiles.catalog import (
    DEFAULT_PROFILE,
    SHIPPED,
    find_profile,
    is_profile,
    no_profile_in,
    profile_folders,
    read_catalog,
    unknown_profile,
)
from secondpass_algorithms.profiles.keys import Link, ModelKey
from secondpass_algorithms.profiles.profile import Profile, ProfileError
from secondpass_algorithms.profiles.store import read_profile, update_profile

__all__ = [
    "DEFAULT_PROFILE",
    "SHIPPED",
    "Link",
    "ModelKey",
    "Profile",
    "ProfileError",
    "find_profile",
    "is_profile",
    "no_profile_in",
    "profile_folders",
    "read_catalog",
    "read_profile",
    "unknown_profile",
    "update_profile",
]
