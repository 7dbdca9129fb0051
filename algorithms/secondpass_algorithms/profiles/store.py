"""Profiles on disk.

`profile.json` names each model's tensor file, and a tensor file is named after its content. So an update
writes new files beside the old ones and then replaces `profile.json`, which is atomic: a reader, or a
crash, sees the old profile or the new one.
"""

import fcntl
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.profiles.keys import ModelKey
from secondpass_algorithms.profiles.profile import Profile, ProfileError

FORMAT_VERSION = 1
INDEX = "profile.json"
_CARD = "CARD.md"
_TENSOR_FILE = re.compile(r"[0-9a-f]{16}\.safetensors")


def read_profile(folder: Path) -> Profile:
    """Read and verify a profile, which takes its folder's name."""
    try:
        with _locked(folder, fcntl.LOCK_SH):
            return _read(folder)
    except OSError as error:
        raise ProfileError(f"profile {folder}: cannot read {error.filename}: {error.strerror}") from None


def update_profile(
    folder: Path, models: Mapping[ModelKey, StoredModel], steps: Sequence[str] = ()
) -> Profile:
    """Add or replace these models, and its own steps if any are given. Creates the profile if needed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder, fcntl.LOCK_EX):
            old = _read(folder) if (folder / INDEX).exists() else Profile(_name_of(folder))
            profile = Profile(old.name, {**old.models, **models}, tuple(steps) or old.steps)
            _write(folder, profile)
    except OSError as error:
        raise ProfileError(f"profile {folder}: cannot write {error.filename}: {error.strerror}") from None
    return profile


def _name_of(folder: Path) -> str:
    """A link keeps its own name, so that pointing it elsewhere updates a profile."""
    return Path(os.path.abspath(folder)).name  # noqa: PTH100


def _read(folder: Path) -> Profile:
    try:
        index = json.loads((folder / INDEX).read_bytes())
        if index["format_version"] > FORMAT_VERSION:
            raise ProfileError(
                f"profile {folder} has format {index['format_version']}, and this secondpass reads up to "
                f"{FORMAT_VERSION}: upgrade it"
            )
        models = {
            _key(name, entry): _read_model(folder, name, entry) for name, entry in index["models"].items()
        }
        steps = index.get("steps", [])
        if not (isinstance(steps, list) and all(isinstance(step, str) for step in steps)):
            raise TypeError("`steps` must be a list of names")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ProfileError(f"profile {folder} is damaged: {INDEX}: {cause}") from None
    return Profile(_name_of(folder), models, tuple(steps))


def _key(name: str, entry: Mapping[str, Any]) -> ModelKey:
    return ModelKey.from_json(entry["key"]) if "key" in entry else ModelKey.from_first_release(name)


def _read_model(folder: Path, name: str, entry: Mapping[str, Any]) -> StoredModel:
    if not _TENSOR_FILE.fullmatch(file := entry["tensors"]):
        raise ValueError(f"{file!r} is not the name of a tensor file")
    model = StoredModel(dict(entry["settings"]), (folder / file).read_bytes(), str(entry["card"]))
    if file != _tensor_file(model):
        raise ProfileError(f"profile {folder} is damaged: its {name} model does not match its checksum")
    return model


def _write(folder: Path, profile: Profile) -> None:
    entries = {}
    for key, model in sorted(profile.models.items(), key=lambda pair: str(pair[0])):
        described = {"key": key._asdict(), "card": model.card, "settings": model.settings}
        entries[str(key)] = {"tensors": _tensor_file(model), **described}
        _replace(folder / _tensor_file(model), model.tensors)
    chain = {"steps": profile.steps} if profile.steps else {}
    index = {"format_version": FORMAT_VERSION, **chain, "models": entries}
    _replace(folder / INDEX, json.dumps(index, indent=1, ensure_ascii=False).encode() + b"\n")
    _replace(folder / _CARD, profile.card.encode())
    in_use = {_tensor_file(model) for model in profile.models.values()}
    for file in folder.iterdir():
        if _TENSOR_FILE.fullmatch(file.name) and file.name not in in_use:
            file.unlink()


def _tensor_file(model: StoredModel) -> str:
    return f"{model.digest}.safetensors"


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(".draft")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


@contextmanager
def _locked(folder: Path, mode: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, mode)
        yield
    finally:
        os.close(descriptor)
