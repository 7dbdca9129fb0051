import json
from argparse import Namespace

from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats import Entry
from secondpass_algorithms.scoring import Tally
from secondpass_cli.arguments import UsageError
from secondpass_cli.decoding import decode_entries, options_of
from secondpass_cli.figures import figure_table
from secondpass_cli.inputs import entries_of
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client import Failure, Options


def run(arguments: Namespace) -> int:
    announce_compilation()
    entries, references, unreadable = _with_references(list(entries_of(arguments)))
    options = options_of(arguments)
    after, failures = _score(entries, references, options, arguments)
    before, _ = _score(entries, references, Options(steps="none"), arguments)
    for failure in failures:
        notice(f"{failure.id}: {failure.error}")
    failed = len(failures) + unreadable
    columns = {"before": before.figures(), "after": after.figures()}
    if arguments.output == "jsonl":
        print(json.dumps({"count": after.utterances, "failed": failed, **columns}))
    else:
        print(f"{after.utterances:,} utterances, {after.reference_words:,} words, {failed:,} failed\n")
        print(figure_table(columns))
    return int(failed > 0)


def _with_references(entries: list[Entry]) -> tuple[list[Entry], list[str], int]:
    """The entries that have a reference, those references, and how many entries were unreadable."""
    scored, references, unreadable = [], [], 0
    for entry in entries:
        try:
            if (reference := entry.truth().reference) is None:
                entry.load()  # To tell a broken row from one that merely lacks a reference.
            else:
                scored.append(entry)
                references.append(reference)
        except UserError as error:
            notice(f"{entry.id}: {error}")
            unreadable += 1
    if not scored:
        raise UsageError("nothing to score against: give a manifest whose rows have a `reference`")
    if skipped := len(entries) - len(scored) - unreadable:
        notice(f"left out {skipped:,} utterances that have no reference")
    return scored, references, unreadable


def _score(
    entries: list[Entry], references: list[str], options: Options, arguments: Namespace
) -> tuple[Tally, list[Failure]]:
    """An utterance that fails counts as an empty transcript."""
    tally, failures = Tally(), []
    outcomes = decode_entries(entries, options, arguments.server, arguments.jobs)
    for outcome, reference in zip(progress(outcomes, "scoring", len(entries)), references, strict=True):
        if isinstance(outcome, Failure):
            failures.append(outcome)
        tally.add(reference, () if isinstance(outcome, Failure) else outcome.words)
    return tally, failures
