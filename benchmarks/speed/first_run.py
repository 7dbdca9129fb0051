"""A newcomer's wait, with no kernel compiled: `python -m benchmarks.speed.first_run [decode] [demo]`.

It stands apart from the other parts, which run with no network, because pip needs its index.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks.common import SHARED, table_line
from benchmarks.speed.rows import Row, seconds
from tests.processes import COMMAND

_ROOT = Path(__file__).parents[2]
_RELEASE = "88fba8b"
_SEGMENTS = 10
_ROUNDS = 3


def _timed(*command: object, folder: Path = _ROOT, **variables: str) -> float:
    options = {"cwd": folder, "env": os.environ | variables, "capture_output": True, "text": True}
    runs = []
    taken = seconds(lambda: runs.append(subprocess.run(list(map(str, command)), **options)))()
    if runs[0].returncode:
        sys.exit(runs[0].stderr)
    return taken


def _write_whisper_file(path: Path) -> int:
    """What whisper-base heard in some recordings, end to end and in Whisper's JSON. Gives the word count."""
    segments, offset = [], 0.0
    with (SHARED / "speech/readers/whisper.dev.jsonl").open() as lines:
        for row in map(json.loads, islice(lines, _SEGMENTS)):
            words = [
                {
                    "word": f" {each['word'].strip()}",
                    "start": offset + each["start"],
                    "end": offset + each["end"],
                    "probability": each["confidence"],
                }
                for each in row["words"]
            ]
            text, start, offset = "".join(each["word"] for each in words), offset, words[-1]["end"]
            segments.append(
                {"start": start, "end": offset, "text": text, "avg_logprob": -0.2, "words": words}
            )
    text = "".join(each["text"] for each in segments)
    path.write_text(json.dumps({"text": text, "segments": segments, "language": "en"}))
    return len(text.split())


def _decode(scratch: Path) -> Iterator[Row]:
    words = _write_whisper_file(scratch / "whisper.json")
    for flags in ([], ["--profile", "whisper"]):
        command = [*COMMAND, "decode", scratch / "whisper.json", *flags]
        caches = [tempfile.mkdtemp(dir=scratch) for _ in range(_ROUNDS)]
        first, later = zip(*([_timed(*command, NUMBA_CACHE_DIR=each) for _ in range(2)] for each in caches))
        work = f"The first `{' '.join(['decode', *flags])}` of a Whisper file of {words} words"
        yield Row(work, "s", first, "A later one", later, at_most=10)


def _demo(scratch: Path) -> Iterator[Row]:
    taken = []
    for revision in ("HEAD", _RELEASE):
        clone = scratch / revision
        subprocess.run(["git", "clone", "--quiet", _ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", revision], cwd=clone, check=True)
        taken.append([_timed("make", "demo", folder=clone, PYTHONPATH="", NUMBA_CACHE_DIR="")])
    yield Row("`make demo` in a fresh clone", "s", taken[0], f"Release {_RELEASE}", taken[1], at_most=0.5)


def main() -> None:
    parts = {"decode": _decode, "demo": _demo}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"there is no part {min(unknown)}; there are: {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            for row in parts[name](Path(scratch)):
                print(table_line(row.cells()), flush=True)


if __name__ == "__main__":
    main()
