"""Pretrained networks are converted once into their runtime's format, and kept in the user's cache."""

import os
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory


def cached_folder(kind: str, model: str) -> Path:
    """Where the conversion of a folder or a hub name belongs. It exists only once it is whole."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "secondpass", kind)
    return cache / (_fingerprint(Path(model)) if Path(model).is_dir() else model.replace("/", "--"))


def convert_into(target: Path, convert: Callable[[Path], None]) -> None:
    """`convert` makes the folder that it is given. Several processes may try at once."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".converting-", dir=target.parent) as scratch:
        convert(draft := Path(scratch, "model"))
        try:
            draft.rename(target)
        except OSError:
            if not all((target / file.name).exists() for file in draft.iterdir()):
                raise  # Otherwise another process was quicker.


def _fingerprint(folder: Path) -> str:
    """It changes when a model is saved into the folder again."""
    folder = folder.resolve()
    files = sorted((file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in folder.iterdir())
    return f"{folder.name}-{sha256(ascii((folder, files)).encode()).hexdigest()[:16]}"
