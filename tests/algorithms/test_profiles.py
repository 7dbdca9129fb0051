import json

import numpy as np
import pytest

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.profiles import (
    Link,
    ModelKey,
    ProfileError,
    read_catalog,
    read_profile,
    store,
    update_profile,
)

FIRST, SECOND = ModelKey("first"), ModelKey("second")


def model(value):
    return StoredModel.of({"scale": value}, {"weights": np.full(3, value, np.float32)})


@pytest.fixture
def folder(tmp_path):
    update_profile(tmp_path / "calls", {FIRST: model(1), SECOND: model(2)})
    return tmp_path / "calls"


def test_an_update_keeps_other_models_and_changes_the_version(folder):
    before = read_profile(folder)
    update_profile(folder, {SECOND: model(3)})
    after = read_profile(folder)
    assert [after.models[name].arrays().get("weights", float, (3,))[0] for name in (FIRST, SECOND)] == [
        1,
        3,
    ]
    assert after.version != before.version
    assert len(list(folder.glob("*.safetensors"))) == 2


@pytest.mark.parametrize("writes", range(3))
def test_an_interrupted_update_leaves_the_old_profile_whole(folder, monkeypatch, writes):
    before, replace, allowed = read_profile(folder), store._replace, [True] * writes

    def interrupted(path, content):
        if not allowed:
            raise KeyboardInterrupt
        allowed.pop()
        replace(path, content)

    monkeypatch.setattr(store, "_replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        update_profile(folder, {SECOND: model(3)})
    assert read_profile(folder) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(format_version=99), "has format 99"),
        (lambda index: index.pop("models"), "damaged: profile.json: it lacks 'models'"),
        (lambda index: index["models"]["first"].update(tensors="../x"), "not the name of a tensor file"),
        (lambda index: index["models"]["first"].update(settings={}), "first model does not match"),
    ],
)
def test_a_damaged_or_newer_profile_is_refused_by_name(folder, change, message):
    index = json.loads((folder / "profile.json").read_text())
    change(index)
    (folder / "profile.json").write_text(json.dumps(index))
    with pytest.raises(ProfileError, match=f"calls.*{message}"):
        read_profile(folder)


def test_a_catalog_takes_one_profile_or_a_folder_of_them(folder):
    assert {"generic", "calls"} <= read_catalog(folder).keys() == read_catalog(folder.parent).keys()


@pytest.mark.parametrize("is_first_release", [False, True])
def test_keys_come_back_whole(tmp_path, is_first_release):
    chain = Link("combine", "select"), Link("merge", "error-loop"), Link("tag")
    keys = {
        ModelKey("tag"),
        ModelKey("confidence", "best of two, after all"),
        ModelKey("confidence", after=chain),
    }
    update_profile(tmp_path, dict.fromkeys(keys, model(1)))
    index = json.loads((tmp_path / "profile.json").read_text())
    assert "confidence after combine by select,merge by error-loop,tag" in index["models"]
    for entry in index["models"].values() if is_first_release else ():
        del entry["key"]
    (tmp_path / "profile.json").write_text(json.dumps(index))
    assert read_profile(tmp_path).models.keys() == keys
