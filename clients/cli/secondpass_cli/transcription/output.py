"""The manifest being written. A row goes out in one write, after the files that it names."""

import fcntl
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

import numpy as np

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_cli.arguments import UsageError
from secondpass_cli.transcription.recordings import Recording, Row
from secondpass_client.adapters.recognition.evidence import Posteriors, Transcript

_OPENING = b'{"id": '


class Output:
    def __init__(self, path: Path, file: BinaryIO, recognizer: str) -> None:
        self._path, self._file, self._recognizer = path, file, recognizer
        self._folder = path.parent.resolve()
        self._audio_by_id: dict[str, str] = {}
        self._resume()

    def has(self, name: str, recording: Recording) -> bool:
        """Whether this row is written already."""
        if (audio := self._audio_by_id.get(name)) is None:
            return False
        if os.path.realpath(self._folder / audio) != os.path.realpath(recording.path):
            raise InvalidInputError(f"{self._path} has this id already, for {audio}")
        return True

    def write(self, name: str, row: Row) -> None:
        row = {"id": name} | row | {"id": name, "recognizer": self._recognizer}
        # A lone surrogate, as in a file's name that is not UTF-8, becomes JSON's escape for it.
        self._file.write(json.dumps(row, ensure_ascii=False).encode(errors="backslashreplace") + b"\n")
        self._file.flush()
        self._audio_by_id[name] = row["audio"]

    def fields(self, name: str, heard: Transcript | Posteriors) -> Row:
        if isinstance(heard, Transcript):
            return heard.fields()
        folder = Path(f"{self._path.stem}.matrices")
        # The digest keeps apart ids that differ only in case, or in what a file's name cannot hold.
        file = (
            folder
            / f"{re.sub(r'[^A-Za-z0-9_-]', '_', name)[:64]}-{sha256(name.encode()).hexdigest()[:8]}.npy"
        )
        (self._folder / folder).mkdir(exist_ok=True)
        np.save(self._folder / file, heard.matrix)
        if not self._audio_by_id or not (self._folder / folder / "vocab.json").exists():
            (self._folder / folder / "vocab.json").write_text(json.dumps(list(heard.tokens)))
        ctc = {"file": str(file), "vocabulary": str(folder / "vocab.json"), "blank": heard.blank}
        start = {"start": round(heard.start, 3)} if heard.start else {}
        return {"ctc": ctc | {"frame_shift": heard.frame_shift} | start}

    def moved(self, row: Row, folder: Path) -> Row:
        """The row with its paths, which start from `folder`, starting from the output's folder."""

        def with_paths(given: Row, *keys: str) -> Row:
            paths = {
                key: path for key in keys if isinstance(path := given.get(key), str) and "\0" not in path
            }
            return given | {key: self._relative(path, folder) for key, path in paths.items()}

        if isinstance(ctc := row.get("ctc"), dict):
            row = row | {"ctc": with_paths(ctc, "file", "vocabulary")}
        return with_paths(row, "audio", "lattice")

    def _relative(self, given: str, folder: Path) -> str:
        if Path(given).is_absolute():
            return given
        path = folder / given  # Its folder is resolved because `..` leads out of a link's target.
        return os.path.relpath(Path(os.path.realpath(path.parent), path.name), self._folder)

    def _resume(self) -> None:
        """Learn which rows are there, and drop a last one that was cut short."""
        self._file.seek(0)
        size = 0
        for number, line in enumerate(self._file, 1):
            row = None
            with suppress(ValueError, RecursionError):
                row = json.loads(line)
            if row is None and not line.endswith(b"\n") and _OPENING.startswith(line[: len(_OPENING)]):
                self._file.truncate(size)
                return
            match row:
                case {"id": str() as name, "audio": str() as audio, "recognizer": self._recognizer}:
                    self._audio_by_id[name] = audio
                case _ if line.strip():
                    cause = f"line {number} was not written by {self._recognizer}"
                    raise UsageError(f"cannot resume {self._path}: {cause}; name another file with -o")
            size += len(line)
            if not line.endswith(b"\n"):
                self._file.write(b"\n")
                return


@contextmanager
def open_output(path: Path, recognizer: str) -> Iterator[Output]:
    if str(path) == "-" or (path.exists() and not path.is_file()):
        raise UsageError(f"-o must name a regular file, not {path}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(f"another run is writing {path}") from None
        try:
            yield Output(path, file, recognizer)
        finally:
            if not file.seek(0, os.SEEK_END):
                path.unlink()
