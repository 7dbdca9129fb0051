"""Trains and decodes through the command, and scores with the referee."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import SHARED, corpus, table_line
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.examples import Example
from secondpass_cli.inputs import load_example, load_turn
from secondpass_client import Options, Turn
from secondpass_client.local import LocalClient

PROFILES = Path(
    os.environ.get("SECONDPASS_BENCHMARK_PROFILES") or tempfile.mkdtemp(prefix="secondpass-profiles-")
)
REPORTED = os.environ.get("SECONDPASS_SPLIT", "test")
"""The split that figures are reported on. Use dev while tuning."""

_COMMAND = [sys.executable, "-m", "secondpass_cli"]


def split(name: str, part: str) -> Path:
    """Such as `assistant/dev` or `dstc2/nbest.dev`."""
    return corpus(f"{name}.{part}" if "/" in name else f"{name}/{part}")


def examples(name: str, part: str) -> list[Example]:
    return [example for example in map(load_example, scan(split(name, part))) if example is not None]


def train(step: str, names: Sequence[str], profile: str, *more: object) -> Path:
    """Train on the corpora's train and dev splits, and say what that took."""
    files = [split(name, "train") for name in names]
    dev = [flag for name in names for flag in ("--dev", split(name, "dev"))]
    command = [*_COMMAND, "train", step, *files, *more, *dev, "--profile", PROFILES / profile]
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"training {step} on {profile} failed")
    print(f"train {step}, {profile}: {time.perf_counter() - began:.0f} s, {usage.ru_maxrss / 1024:.0f} MB")
    return PROFILES / profile


def trained(step: str, profile: str, *files: object) -> Path:
    """Train on these files, with any flags among them."""
    command = [*_COMMAND, "train", step, *files, "--profile", PROFILES / profile]
    subprocess.run(list(map(str, command)), stdout=sys.stderr, check=True)
    return PROFILES / profile


def score(
    manifest: Path, *flags: object, files: Sequence[Path] = (), formatted: bool = False
) -> dict[str, float]:
    """Decode `files`, or else the manifest itself, and score the results against the manifest."""
    with tempfile.NamedTemporaryFile(suffix=".jsonl") as results:
        subprocess.run(
            [*_COMMAND, "decode", *map(str, [*(files or [manifest]), *flags])], stdout=results, check=True
        )
        referee = [sys.executable, SHARED / "tools/score.py", manifest, results.name]
        return json.loads(subprocess.check_output([*referee, *["--formatted"] * formatted]))


def step_milliseconds(manifest: Path, options: Options) -> dict[str, float]:
    """The mean time of each step, once all is warm, on one thread."""
    client = LocalClient()
    turns = [turn for turn in map(load_turn, scan(manifest)) if isinstance(turn, Turn)]
    list(client.stream(turns[:50], **options))
    timings = [result.timings.steps for result in client.stream(turns, **options)]
    return {step: round(1000 * sum(each[step] for each in timings) / len(timings), 3) for step in timings[0]}


def markdown(header: Sequence[str], rows: Iterator[Sequence[object]] | Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(table_line(row), flush=True)
    print()
