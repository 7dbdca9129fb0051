"""Where the corpora are, and how a ratio is measured."""

import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice

SHARED = Path(os.environ.get("SECONDPASS_SHARED", Path(__file__).parents[2] / "shared"))


def corpus(name: str) -> Path:
    """The manifest of a split, such as `assistant/test`."""
    path = SHARED / "corpora" / f"{name}.jsonl.gz"
    if not path.exists():
        sys.exit(f"{path} is missing; set SECONDPASS_SHARED to the folder that holds corpora/")
    return path


def lattices_of(name: str) -> list[Lattice]:
    return [lattice for entry in scan(corpus(name)) if (lattice := entry.load().lattice) is not None]


def compare(title: str, ours: Callable[[], object], peer: Callable[[], object], count: int) -> None:
    """Time both in turn, five times over, and print the cost of one item and the ratio with its spread."""
    rounds = [(_seconds(ours), _seconds(peer)) for _ in range(5)]
    ratios = sorted(theirs / own for own, theirs in rounds)
    own, theirs = (1e6 * statistics.median(times) / count for times in zip(*rounds))
    spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f}"
    print(f"{title}: {own:,.1f} µs against {theirs:,.1f} µs, {ratios[2]:.1f} times as fast ({spread})")


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
