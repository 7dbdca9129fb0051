"""From the files on the command line to turns."""

from argparse import Namespace
from collections.abc import Iterator

from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats import FORMATS, Entry, ReadOptions, scan
from secondpass_cli.arguments import UsageError
from secondpass_client import Failure, SecondPassError, Turn
from secondpass_workers.lattices import to_recognition


def entries_of(arguments: Namespace) -> Iterator[Entry]:
    if arguments.format not in (None, *FORMATS):
        raise UsageError(f"there is no format {arguments.format!r}; there are: {', '.join(FORMATS)}")
    options = ReadOptions(format=arguments.format, acoustic_scale=arguments.acoustic_scale)
    return (entry for path in arguments.files for entry in scan(path, options))


def load_turn(entry: Entry) -> Turn | Failure:
    try:
        utterance = entry.load()
    except UserError as error:
        return Failure(id=entry.id, error=SecondPassError(error.code, str(error)))
    if utterance.lattice is None:
        message = "the row has no recognizer output: give a lattice, network, nbest, words or text"
        return Failure(id=entry.id, error=SecondPassError("INVALID_ARGUMENT", message))
    return Turn(
        to_recognition(utterance.lattice),
        id=utterance.id,
        conversation=utterance.conversation,
        speaker=utterance.speaker,
        channel=utterance.channel,
    )
