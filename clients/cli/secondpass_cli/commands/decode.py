import sys
from argparse import Namespace

from secondpass_cli import outputs
from secondpass_cli.decoding import decode_entries, is_combining, noting_uncalibrated, options_of
from secondpass_cli.inputs import entries_of
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client import Result


def run(arguments: Namespace) -> int:
    announce_compilation()
    output = arguments.output or ("table" if sys.stdout.isatty() else "jsonl")
    entries = entries_of(arguments.files, arguments, is_combining(arguments))
    outcomes = decode_entries(entries, options_of(arguments), arguments.server, arguments.jobs)
    outcomes, status = noting_uncalibrated(outcomes, arguments), 0
    for outcome in outcomes if sys.stdout.isatty() else progress(outcomes, "decoding"):
        if isinstance(outcome, Result):
            lines = outputs.WRITERS[output](outcome)
        else:
            notice(f"{outcome.id}: {outcome.error}")
            status, lines = 1, outputs.jsonl(outcome) if output == "jsonl" else iter(())
        sys.stdout.writelines(f"{line}\n" for line in lines)
    return status
