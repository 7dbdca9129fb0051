import heapq
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from pathlib import Path

from secondpass_algorithms.base.dispatch import compiling_only_large_work
from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import Entry, Truth
from secondpass_algorithms.scoring import Tally
from secondpass_cli.arguments import UsageError
from secondpass_cli.baselines import baselines
from secondpass_cli.decoding import (
    decode_entries,
    is_combining,
    named_request,
    noting_uncalibrated,
    options_of,
    running_steps,
)
from secondpass_cli.figures import add_outcome
from secondpass_cli.inputs import entries_of
from secondpass_cli.page import Case, Report, render
from secondpass_cli.terminal import announce_compilation, notice, notice_failure, progress
from secondpass_client import Failure, Result, SecondPassError

_MOST_CASES = 200


@compiling_only_large_work()
def run(arguments: Namespace) -> int:
    announce_compilation()
    _check_destination(arguments)
    report = Report(", ".join(file.path.name or file.name for file in arguments.files), _settings(arguments))
    entries, truths = _readable(arguments, report)
    drawn = dict(heapq.nsmallest(_MOST_CASES, _decoded(entries, truths, arguments, report), key=_worst_first))
    _add_recognizers(entries, truths, drawn, arguments, report)
    report.cases = list(drawn.values())
    for failure in report.failures:
        notice_failure(failure.id, failure.error)
    if arguments.references and not report.ours.utterances:
        notice(f"{arguments.references} has a reference for none of these ids")
    if str(arguments.page) == "-":
        sys.stdout.write(render(report))
    else:
        arguments.page.write_text(render(report), encoding="utf-8", errors="backslashreplace")
    return int(bool(report.failures))


def _check_destination(arguments: Namespace) -> None:
    """Now, and not after all the decoding."""
    page: Path = arguments.page
    if page.is_dir() or not page.parent.is_dir():
        raise UsageError(f"-o {page}: give a file's name, in a folder that exists")
    inputs = [arguments.references, arguments.hints, *(file.path for file in arguments.files)]
    if page.is_file() and any(path and path.exists() and page.samefile(path) for path in inputs):
        raise UsageError(f"-o {page} would overwrite an input")


def _settings(arguments: Namespace) -> dict[str, str]:
    steps = named_request(arguments).names
    return {"steps": ", ".join(steps), "profile": Path(arguments.profile).name or "generic"}


def _readable(arguments: Namespace, report: Report) -> tuple[list[Entry], list[Truth]]:
    entries, truths = [], []
    for entry in entries_of(arguments.files, arguments, is_combining(arguments)):
        try:
            truths.append(entry.truth())
            entries.append(entry)
        except UserError as error:
            report.failures.append(Failure(id=entry.id, error=SecondPassError(error.code, str(error))))
    return entries, truths


def _decoded(
    entries: list[Entry], truths: list[Truth], arguments: Namespace, report: Report
) -> Iterator[tuple[int, Case]]:
    """Counts every outcome into the report, and gives each result with its entry's number."""
    outcomes = decode_entries(entries, {**options_of(arguments), "network": True}, arguments)
    outcomes = noting_uncalibrated(outcomes, arguments)
    for number, outcome in enumerate(progress(outcomes, "decoding", len(entries))):
        truth, errors_before = truths[number], report.ours.errors
        _score(report.ours, truth, outcome, arguments)
        if isinstance(outcome, Failure):
            report.failures.append(outcome)
            continue
        report.decoded += 1
        report.calibrated += outcome.calibrated
        reference = None if truth.reference is None else truth.closest_to(normalized_words(outcome.text))
        yield number, Case(outcome, reference, report.ours.errors - errors_before)


def _worst_first(numbered: tuple[int, Case]) -> tuple[int, bool, int]:
    number, case = numbered
    return -case.errors, case.reference is None, number


def _add_recognizers(
    entries: list[Entry], truths: list[Truth], drawn: Mapping[int, Case], arguments: Namespace, report: Report
) -> None:
    """Their own words, where those are drawn or scored. As in `evaluate`, the figures are the best one's."""
    needed = [number for number, truth in enumerate(truths) if number in drawn or truth.reference is not None]
    candidates, plain = baselines([entries[number] for number in needed], arguments)
    tallies = {name: Tally() for name in candidates}
    for name, own in candidates.items():
        outcomes = progress(decode_entries(own, plain, arguments), "comparing", len(own))
        for number, outcome in zip(needed, outcomes, strict=True):
            _score(tallies[name], truths[number], outcome, arguments)
            if number in drawn and isinstance(outcome, Result):
                drawn[number].heard[name] = outcome.words
    report.recognizer = min(tallies.values(), key=lambda tally: tally.wer)


def _score(tally: Tally, truth: Truth, outcome: Result | Failure, arguments: Namespace) -> None:
    if truth.reference is not None:
        add_outcome(tally, truth, outcome, "tag" in running_steps(arguments))
