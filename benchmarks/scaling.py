"""Holds each step's time and memory to its stated complexity, on ever larger input of every form.

Needs Linux with glibc, to read a process's peak memory. It rewrites the table of `docs/scaling.md`.
"""

import ctypes
import gc
import math
import multiprocessing
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import transcripts
from benchmarks.common import SHARED, corpus, table_line, write_table
from benchmarks.runs import trained
from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.formats import scan
from secondpass_algorithms.lattice import Lattice, best_path, concatenate, prune
from secondpass_algorithms.profiles import read_catalog, read_profile
from secondpass_workers.lattices import to_recognition
from secondpass_workers.worker import Worker

SLACK = 2.0
"""For caches and noise. A cost that is quadratic where it should be linear is 10 times too high."""

_FACTORS = (1, 10, 100, 1000)
_UTTERANCES = 100
_RESOLUTION_MB = 1.0  # The allocator hides differences below this.
_BAND_WORDS = 80
_HINTS = [pb.Hint(phrase=each) for each in ("play jazz", "Pawel", "living room", "shopping list", "tomorrow")]


class Size(NamedTuple):
    arcs: float
    words: float


class Complexity(NamedTuple):
    formula: str
    cost: Callable[[Size], float]


class Case(NamedTuple):
    name: str
    config: pb.Config
    complexity: Complexity


class Row(NamedTuple):
    step: str
    complexity: str
    growth: str
    """Which series of inputs."""
    sizes: list[Size]
    milliseconds: list[float]
    megabytes: list[float]
    excess: float
    """The most by which time or memory outgrew the complexity, from one size to the next."""


def _config(
    step: pb.Step.ValueType, profile: str = "pocketsphinx", hints: Sequence[pb.Hint] = ()
) -> pb.Config:
    return pb.Config(steps=[step], profile=profile, hints=hints)


# Every result has posteriors, for which each arc is aligned with a band of the chosen words.
_BANDED = Complexity("A B", lambda size: size.arcs * min(size.words, _BAND_WORDS))
_SORTED = Complexity("A (B + log A)", lambda size: _BANDED.cost(size) + size.arcs * math.log2(size.arcs))
_ALIGNED = Complexity(
    "A B + W min(W, 4,000)", lambda size: _BANDED.cost(size) + size.words * min(size.words, 4000)
)
CASES = (
    Case("`combine`", _config(pb.STEP_COMBINE), _ALIGNED),
    Case("`merge`", _config(pb.STEP_MERGE), _BANDED),
    Case("`rerank`", _config(pb.STEP_RERANK), _SORTED),
    Case("`rerank`, hints", _config(pb.STEP_RERANK, hints=_HINTS), _SORTED),
    Case("`tag`", _config(pb.STEP_TAG), _SORTED),
    Case("`confidence`, untrained", _config(pb.STEP_CONFIDENCE, "generic"), _BANDED),
    Case("`confidence`, trained", _config(pb.STEP_CONFIDENCE), _SORTED),
    Case("`compress`", _config(pb.STEP_COMPRESS), _BANDED),
)


_LINEAR = Complexity("W", lambda size: size.words)
_CORRECTING = "correcting"
_EXPECTING = _config(pb.STEP_MERGE, "generic")
_TEXT_CASES = (
    Case("`combine`", _config(pb.STEP_COMBINE, "generic"), _ALIGNED),
    Case("`merge`", _config(pb.STEP_MERGE, "generic"), _LINEAR),
    Case("`merge`, `expect`", _EXPECTING, _LINEAR),
    Case("`correct`", _config(pb.STEP_CORRECT, _CORRECTING), _LINEAR),
    Case("`rerank`", _config(pb.STEP_RERANK), _LINEAR),
    Case("`rerank`, hints", _config(pb.STEP_RERANK, "generic", _HINTS), _LINEAR),
    Case("`tag`", _config(pb.STEP_TAG), _LINEAR),
    Case("`confidence`, untrained", _config(pb.STEP_CONFIDENCE, "generic"), _LINEAR),
    Case("`confidence`, trained", _config(pb.STEP_CONFIDENCE, "whisper"), _LINEAR),
    Case("`compress`", _config(pb.STEP_COMPRESS, "generic"), _LINEAR),
    Case("`compress`, fluent", pb.Config(steps=[pb.STEP_COMPRESS], compressor=pb.COMPRESSOR_FLUENT), _LINEAR),
)
_CHAIN = [pb.STEP_CORRECT, pb.STEP_RERANK, pb.STEP_CONFIDENCE]
_FORM_CASES = (
    Case("`confidence`, untrained", _config(pb.STEP_CONFIDENCE, "generic"), _LINEAR),
    Case(
        "`correct,rerank,confidence`, hints",
        pb.Config(steps=_CHAIN, profile=_CORRECTING, hints=_HINTS),
        _LINEAR,
    ),
)


def rows() -> Iterator[Row]:
    correcting = trained("correct", _CORRECTING, transcripts.SPEECH / "learners/whisper.dev.jsonl")
    worker = Worker({**read_catalog(), _CORRECTING: read_profile(correcting)})
    worker.warm_up()
    gc.freeze()  # As an actor does, or a long turn would pay for collecting among numba's objects.
    yield from _transcript_rows(worker)
    yield from _lattice_rows(worker)


def _transcript_rows(worker: Worker) -> Iterator[Row]:
    counts = transcripts.WORD_COUNTS
    sizes = [Size(count, count) for count in counts]
    for case in _TEXT_CASES:
        yield _row(worker, case, "Text", sizes, ([_text_turn(case, count)] for count in counts))
    for name, form in transcripts.OTHER_FORMS.items():
        turns = [[pb.Turn(recognition=form(count))] for count in counts]
        yield from (_row(worker, case, name, sizes, turns) for case in _FORM_CASES)


def _text_turn(case: Case, count: int) -> pb.Turn:
    if pb.STEP_COMBINE in case.config.steps:
        return pb.Turn(recognitions={name: transcripts.text(count, at) for at, name in enumerate("abc")})
    turn = pb.Turn(recognition=transcripts.text(count))
    if case.config is _EXPECTING:
        turn.expect.type = pb.VALUE_TYPE_NAME
    elif pb.STEP_MERGE in case.config.steps:
        turn.clarifications.add().recognition.text = "No, the greatest affection."
    return turn


def _lattice_rows(worker: Worker) -> Iterator[Row]:
    usual = list(_read(corpus("assistant/test"), _UTTERANCES))
    (raw,) = _read(SHARED / "formats/slf/pocketsphinx_raw_large.slf.gz", 1)
    raw = replace(raw, acoustic=raw.score)  # Without that column, the trained confidence model would not run.
    longer = [
        [_joined((usual * factor)[first : first + factor]) for first in range(0, len(usual), factor)]
        for factor in _FACTORS
    ]
    denser = [[prune(raw, max_arcs=raw.arc_count // divisor)] for divisor in (100, 10, 1)]
    for case in CASES:
        for growth, inputs in (("Longer", longer), ("Denser", denser)):
            turns = ([_turn(case.config, lattice, usual[1]) for lattice in each] for each in inputs)
            yield _row(worker, case, growth, list(map(_mean_size, inputs)), turns)


def _row(worker: Worker, case: Case, growth: str, sizes: list[Size], turns: Iterable[list[pb.Turn]]) -> Row:
    milliseconds, megabytes = map(list, zip(*(_measured(worker, case.config, each) for each in turns)))
    allowed = list(map(case.complexity.cost, sizes))
    excess = max(_excess(milliseconds, allowed), _excess(np.maximum(megabytes, _RESOLUTION_MB), allowed))
    return Row(case.name, case.complexity.formula, growth, sizes, milliseconds, megabytes, excess)


def _read(path: Path, count: int) -> Iterator[Lattice]:
    return (lattice for entry in islice(scan(path), count) if (lattice := entry.load().lattice))


def _joined(parts: Sequence[Lattice]) -> Lattice:
    """One recording of these utterances, with all the columns that the trained models were fitted to."""
    moved, clock = [], 0.0
    for part in parts:
        assert part.start is not None and part.end is not None
        moved.append(replace(part, start=part.start + clock, end=part.end + clock))
        clock += float(np.nanmax(part.end))
    acoustic, language = (
        np.concatenate([getattr(each, name) for each in parts]) for name in ("acoustic", "language")
    )
    return replace(concatenate(moved), acoustic=acoustic, language=language)


def _mean_size(lattices: Sequence[Lattice]) -> Size:
    return Size(*np.mean([(each.arc_count, len(each.spell(best_path(each)))) for each in lattices], axis=0))


def _turn(config: pb.Config, lattice: Lattice, answer: Lattice) -> pb.Turn:
    if pb.STEP_COMBINE in config.steps:  # Three recognizers that disagree here and there.
        noise = np.random.default_rng(0).normal(size=(3, lattice.arc_count))
        outputs = (to_recognition(lattice.rescored(lattice.score + each)) for each in noise)
        return pb.Turn(recognitions=dict(zip("abc", outputs)))
    answers = [pb.Clarification(recognition=to_recognition(answer))] * (pb.STEP_MERGE in config.steps)
    return pb.Turn(recognition=to_recognition(lattice), clarifications=answers)


def _measured(worker: Worker, config: pb.Config, turns: Sequence[pb.Turn]) -> tuple[float, float]:
    """A turn's mean CPU time and greatest memory, in a child, so that one size leaves nothing to the next."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def measure() -> None:
        _run(worker, config, turns)  # Fills the caches of words, and maps the code and models.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        before = _megabytes("VmRSS")
        seconds = min(_run(worker, config, turns) for _ in range(2))
        sender.send((1000 * seconds / len(turns), _megabytes("VmHWM") - before))

    child = context.Process(target=measure)
    child.start()
    sender.close()
    figures: tuple[float, float] = receiver.recv()
    child.join()
    return figures


def _run(worker: Worker, config: pb.Config, turns: Sequence[pb.Turn]) -> float:
    began = time.process_time()
    for turn in turns:
        outcome = worker.run(config.SerializeToString(), turn)
        if outcome.HasField("error"):
            sys.exit(outcome.error.message)
        if config == _config(pb.STEP_CONFIDENCE) and not outcome.result.calibrated:
            sys.exit("the trained confidence model did not run")
    return time.process_time() - began


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _excess(measured: Sequence[float], allowed: Sequence[float]) -> float:
    unit_costs = np.divide(measured, allowed)
    return float((unit_costs[1:] / unit_costs[:-1]).max())


def main() -> None:
    table, sizes, too_costly = [], {}, []
    for row in rows():
        times, memories = (
            " / ".join(f"{each:,.{int(each < 10)}f}" for each in column)
            for column in (row.milliseconds, row.megabytes)
        )
        table.append([row.step, row.complexity, row.growth, times, memories, f"{row.excess:.1f}"])
        print(table_line(table[-1]), flush=True)
        if row.growth in ("Longer", "Denser"):
            described = (f"{size.arcs:,.0f} arcs, {size.words:,.0f} words" for size in row.sizes)
            sizes[row.growth] = " / ".join(described)
        too_costly += [f"{row.step} ({row.growth.lower()})"] * (row.excess > SLACK)
    sizes["The others"] = " / ".join(f"{count:,}" for count in transcripts.WORD_COUNTS) + " words"
    caption = "\n".join(f"{growth}: {each}." for growth, each in sizes.items())
    write_table(
        "scaling.md", ["Step", "Complexity", "Input", "CPU, ms", "Memory, MB", "Excess"], table, caption
    )
    if too_costly:
        sys.exit(f"These cost more than their complexity allows: {', '.join(too_costly)}")


if __name__ == "__main__":
    main()
