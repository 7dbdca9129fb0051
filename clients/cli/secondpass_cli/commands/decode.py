import sys
from argparse import Namespace
from functools import partial
from typing import NamedTuple

from secondpass_algorithms.base.dispatch import compiling_only_large_work
from secondpass_cli import outputs
from secondpass_cli.captions import Cue, caption_lines, cues_of
from secondpass_cli.decoding import decode_into, is_combining, noting_uncalibrated, options_of
from secondpass_cli.inputs import entries_of
from secondpass_cli.terminal import announce_compilation, notice_failure, progress
from secondpass_client import Failure, Result, SecondPassError


class _Written(NamedTuple):
    id: str
    text: str = ""
    cues: tuple[Cue, ...] = ()
    error: SecondPassError | None = None
    calibrated: bool = True


@compiling_only_large_work()
def run(arguments: Namespace) -> int:
    announce_compilation()
    output = arguments.output or ("table" if sys.stdout.isatty() else "jsonl")
    entries = entries_of(arguments.files, arguments, is_combining(arguments))
    # Programs rely on CTM having every word after the other compressors.
    omits_cuts = output == "ctm" and arguments.compressor == "fluent"
    pieces = decode_into(partial(_write, output, omits_cuts), entries, options_of(arguments), arguments)
    pieces, cues, status = noting_uncalibrated(pieces, arguments), list[Cue](), 0
    for piece in pieces if sys.stdout.isatty() else progress(pieces, "decoding"):
        if piece.error:
            notice_failure(piece.id, piece.error)
            status = 1
        sys.stdout.write(piece.text)
        cues += piece.cues
    sys.stdout.writelines(f"{line}\n" for line in caption_lines(cues, is_vtt=output == "vtt"))
    return status


def _write(output: str, omits_cuts: bool, outcome: Result | Failure) -> _Written:
    if isinstance(outcome, Failure):
        text = "".join(f"{line}\n" for line in outputs.jsonl(outcome) if output == "jsonl")
        return _Written(outcome.id, text, error=outcome.error)
    try:
        if output not in outputs.WRITERS:
            return _Written(outcome.id, cues=tuple(cues_of(outcome)), calibrated=outcome.calibrated)
        lines = outputs.WRITERS[output](outputs.only_kept(outcome) if omits_cuts else outcome)
        text = "".join(f"{line}\n" for line in lines)
    except SecondPassError as error:
        return _Written(outcome.id, error=error)
    return _Written(outcome.id, text, calibrated=outcome.calibrated)
