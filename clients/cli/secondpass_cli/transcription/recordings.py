"""Files, folders and manifests as one list of recordings."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats.faults import located, locating
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.rows import rows
from secondpass_algorithms.formats.source import STANDARD_INPUT, open_file, stem
from secondpass_cli.arguments import UsageError

Row = dict[str, Any]

_MANIFEST_SUFFIXES = (".json", ".jsonl", ".ndjson", ".gz")
_AUDIO_SUFFIXES = (
    *(".aac", ".aif", ".aiff", ".amr", ".au", ".caf", ".flac", ".m4a", ".mka", ".mkv", ".mov"),
    *(".mp3", ".mp4", ".oga", ".ogg", ".opus", ".sph", ".wav", ".webm", ".wma"),
)


class Recording(NamedTuple):
    id: str
    row: Row
    folder: Path
    """Where the row's paths start from."""
    start: float = 0.0
    end: float = math.inf

    @property
    def path(self) -> Path:
        return self.folder / str(self.row["audio"])


def recordings_in(paths: Sequence[Path]) -> list[Recording | UserError]:
    """In order, with an error in the place of each bad row."""
    files = list(
        dict.fromkeys(file for path in paths for file in (_below(path) if path.is_dir() else [path]))
    )
    stems = Counter(stem(file.name) for file in files if not _is_manifest(file))
    found: list[Recording | UserError] = []
    for file in files:
        if _is_manifest(file):
            found += _listed_in(file)
        else:
            name = stem(file.name) if stems[stem(file.name)] == 1 else str(file)
            found.append(Recording(os.fsencode(name).decode(errors="replace"), {"audio": str(file)}, Path()))
    return found


def recording_of(row: Field, name: str, folder: Path) -> Recording:
    if not row["audio"].is_given:
        raise InvalidInputError("the row has no `audio`")
    row["audio"].string()
    start, end = row["start"].finite() or 0.0, row["end"].finite()
    if start < 0 or (end is not None and end <= start):
        raise InvalidInputError("`start` must be at least 0, and `end` later")
    return Recording(name, row.value, folder, start, math.inf if end is None else end)


def _below(folder: Path) -> list[Path]:
    files = (file for file in folder.rglob("[!.]*") if file.suffix.lower() in _AUDIO_SUFFIXES)
    if not (found := sorted(file for file in files if not file.is_dir())):
        raise UsageError(f"there are no recordings in {folder}; their names end in .wav, .mp3 and the like")
    return found


def _is_manifest(file: Path) -> bool:
    return file == STANDARD_INPUT or file.suffix.lower() in _MANIFEST_SUFFIXES


def _listed_in(manifest: Path) -> Iterator[Recording | UserError]:
    with locating(manifest), open_file(manifest) as source:
        for number, line, _, row in rows(source):
            if isinstance(row, UserError):
                yield row
                continue
            try:
                name = row["id"].optional_name() or f"{stem(source.name)}-{number}"
                yield recording_of(row, name, source.folder or Path())
            except UserError as error:
                yield located(error, source.name, line)
