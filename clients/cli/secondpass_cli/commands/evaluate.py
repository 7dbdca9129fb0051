import json
from argparse import Namespace

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import Entry, Truth
from secondpass_algorithms.formats.references import read_references
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.scoring.gain import gain_of
from secondpass_algorithms.scoring.tokens import tokens_of
from secondpass_cli.arguments import UsageError
from secondpass_cli.baselines import baselines
from secondpass_cli.decoding import (
    decode_entries,
    is_combining,
    noting_uncalibrated,
    options_of,
    running_steps,
)
from secondpass_cli.figures import add_outcome, confusion_table, figure_table, gain_sentence
from secondpass_cli.inputs import entries_of
from secondpass_cli.reference_checks import check_empty, mismatch_cause, unmatched_cause
from secondpass_cli.reliability import reliability_diagram
from secondpass_cli.terminal import announce_compilation, notice, notice_failure, progress
from secondpass_client import Failure, Options
from secondpass_client._requests import step_names

_CONFUSIONS = 10


def run(arguments: Namespace) -> int:
    announce_compilation()
    combining = is_combining(arguments)
    entries, truths, unreadable = _with_references(
        list(entries_of(arguments.files, arguments, combining)), arguments
    )
    references = [truth.reference for truth in truths if truth.reference is not None]
    check_empty([len(tokens_of(reference.split())) for reference in references])
    after, failures = _score(entries, truths, options_of(arguments), arguments)
    for failure in failures:
        notice_failure(failure.id, failure.error)
    tallies = {"before": _before(entries, truths, arguments), "after": after}
    failed = len(failures) + unreadable
    if not references:
        _report_values(tallies, failed, arguments.output == "jsonl")
        return int(failed > 0)
    transcribed = [entry for entry, truth in zip(entries, truths) if truth.reference is not None]
    _report(tallies, transcribed, failed, arguments.output == "jsonl")
    if cause := mismatch_cause(references, tallies["before"]):
        notice(cause)
    if arguments.diagram:
        systems = {name: found for name, tally in tallies.items() if (found := tally.confidence_figures())}
        if not systems:
            raise UsageError("a diagram needs words with confidences, some right and some wrong")
        arguments.diagram.write_text(reliability_diagram(systems), encoding="utf-8")
    return int(failed > 0 or cause is not None)


def _report(tallies: dict[str, Tally], entries: list[Entry], failed: int, as_json: bool) -> None:
    before, after = tallies.values()
    columns = {name: {**tally.figures(), **tally.error_counts()} for name, tally in tallies.items()}
    gain = gain_of(before, after, [entry.conversation or number for number, entry in enumerate(entries)])
    commonest = [mistake for mistake, _ in after.mistakes.most_common(_CONFUSIONS)]
    if as_json:
        confusions = [
            each._asdict() | {name: tally.mistakes[each] for name, tally in tallies.items()}
            for each in commonest
        ]
        counts = {"count": after.utterances, "failed": failed, "words": after.reference_words}
        print(json.dumps({**counts, **columns, "gain": gain._asdict(), "confusions": confusions}))
        return
    heading = f"{after.utterances:,} utterances, {after.reference_words:,} words, {failed:,} failed"
    confused = [confusion_table(commonest, tallies)] if commonest else []
    print(heading, figure_table(columns), gain_sentence(gain), *confused, sep="\n\n")


def _report_values(tallies: dict[str, Tally], failed: int, as_json: bool) -> None:
    columns, after = {name: tally.figures() for name, tally in tallies.items()}, tallies["after"]
    if not (count := len(after.values or after.slot_sets)):
        raise UsageError("the rows have only `slots` to score against: add tag to --steps")
    if as_json:
        print(json.dumps({"count": count, "failed": failed, **columns}))
    else:
        things = "values" if after.values else "utterances"
        print(f"{count:,} {things}, {failed:,} failed", figure_table(columns), sep="\n\n")


def _before(entries: list[Entry], truths: list[Truth], arguments: Namespace) -> Tally:
    """The recognizer's own best path or, of several recognizers, the best one's."""
    candidates, plain = baselines(entries, arguments)
    tallies = (_score(each, truths, plain, arguments)[0] for each in candidates.values())
    return min(tallies, key=lambda tally: tally.wer)


def _with_references(entries: list[Entry], arguments: Namespace) -> tuple[list[Entry], list[Truth], int]:
    """The entries that have a reference, their truths, and how many entries were unreadable."""
    scored, truths, unreadable = [], [], 0
    for entry in entries:
        try:
            truth = entry.truth()
            if truth.reference is None and truth.value is None and truth.slots is None:
                entry.load()  # To tell a broken row from one that merely lacks a reference.
            else:
                scored.append(entry)
                truths.append(truth)
        except UserError as error:
            notice(f"{entry.id}: {error}")
            unreadable += 1
    if not scored and arguments.references and len(entries) > unreadable:
        raise UsageError(unmatched_cause(entries, read_references(arguments.references)))
    if not scored:
        raise UsageError(
            "nothing to score against: give rows that have a `reference`, or --references with their ids"
        )
    if skipped := len(entries) - len(scored) - unreadable:
        notice(f"left out {skipped:,} utterances that have no reference")
    return scored, truths, unreadable


def _score(
    entries: list[Entry], truths: list[Truth], options: Options, arguments: Namespace
) -> tuple[Tally, list[Failure]]:
    """An utterance that fails counts as an empty transcript."""
    tally, failures = Tally(), []
    outcomes = decode_entries(entries, options, arguments)
    if options.get("steps") == arguments.steps != "none":
        outcomes = noting_uncalibrated(outcomes, arguments)
    steps = step_names(options.get("steps", ())) or running_steps(arguments)
    for outcome, truth in zip(progress(outcomes, "scoring", len(entries)), truths, strict=True):
        if isinstance(outcome, Failure):
            failures.append(outcome)
        add_outcome(tally, truth, outcome, "tag" in steps)
    return tally, failures
