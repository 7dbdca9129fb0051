"""What takes the real service minutes, or a model that only a worker finds damaged."""

import asyncio
import shutil
from types import SimpleNamespace

import pytest

from secondpass_algorithms.profiles import ProfileError, update_profile
from secondpass_server import reloading
from secondpass_server.metrics import Metrics


async def load(catalog):
    if "unloadable" in catalog:
        raise ProfileError("a worker could not load them")


def test_each_profile_is_taken_up_refused_or_unloaded_by_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(reloading, "_POLL_SECONDS", 0.001)
    monkeypatch.setattr(reloading, "_ABSENT_POLLS", 5)
    update_profile(tmp_path / "old", {})
    own = reloading.OwnProfiles(tmp_path)
    shared = SimpleNamespace(profiles=own.catalog, pool=SimpleNamespace(load=load), metrics=Metrics())
    shipped = own.catalog.keys() - {"old"}

    async def until(names, faults):
        async with asyncio.timeout(20):
            while (shared.profiles.keys() - shipped, own.fault_count) != (names, faults):  # noqa: ASYNC110
                await asyncio.sleep(0.001)

    async def changes():
        following = asyncio.create_task(own.follow(shared))
        for name in ("new", "unloadable"):
            update_profile(tmp_path / name, {})
        await until({"old", "new"}, 1)
        for name in ("old", "unloadable"):
            shutil.rmtree(tmp_path / name)
        await until({"new"}, 0)
        shutil.rmtree(tmp_path / "new")
        await asyncio.sleep(0.2)
        await until({"new"}, 1)  # The last one stays.
        following.cancel()

    asyncio.run(changes())


@pytest.mark.parametrize(("sound", "damaged"), [([], "own"), (["own"], "generic")])
def test_a_start_needs_one_profile_and_the_default(tmp_path, sound, damaged):
    for name in (*sound, damaged):
        update_profile(tmp_path / name, {})
    (tmp_path / damaged / "profile.json").write_text("{")
    with pytest.raises(ProfileError, match=f"{damaged} is damaged"):
        reloading.OwnProfiles(tmp_path)
