import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from hashlib import sha256
from itertools import islice
from pathlib import Path

from secondpass_algorithms.base.dispatch import compiling_only_large_work
from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.formats import Entry
from secondpass_algorithms.formats.automata import kaldi_lines, openfst_lines
from secondpass_algorithms.formats.manifest_writer import inline_form
from secondpass_algorithms.formats.slf.writer import slf_lines
from secondpass_algorithms.lattice import Lattice
from secondpass_cli import outputs
from secondpass_cli.arguments import UsageError
from secondpass_cli.inputs import entries_of, load_turn, read_options
from secondpass_cli.terminal import announce_compilation, notice
from secondpass_client import Failure, SecondPassError
from secondpass_client.local import LocalClient


@compiling_only_large_work()
def run(arguments: Namespace) -> int:
    announce_compilation()
    given = read_options(arguments).symbols or {}
    symbols, status, client = {word: number for number, word in given.items()}, 0, LocalClient()
    entries = entries_of(arguments.files, arguments, combined=False)
    if arguments.to == "openfst" and len(entries := list(islice(entries, 2))) > 1:
        raise UsageError("OpenFst's text holds one lattice, and there are more: use --to kaldi or slf")
    for entry in entries:
        try:
            lines = list(_converted(entry, arguments, symbols, client))
        except (UserError, SecondPassError) as error:
            notice(f"{entry.id}: {error}")
            status = 1
        else:
            sys.stdout.writelines(f"{line}\n" for line in lines)
    if arguments.write_symbols:
        table = sorted({"<eps>": 0, **symbols}.items(), key=lambda pair: pair[1])
        arguments.write_symbols.write_text("".join(f"{word} {number}\n" for word, number in table), "utf-8")
    elif len(symbols) > len(given):
        notice("the labels are numbers; --write-symbols FILE saves their words")
    return status


def _converted(
    entry: Entry, arguments: Namespace, symbols: dict[str, int], client: LocalClient
) -> Iterator[str]:
    if arguments.to == "ctm":
        if isinstance(turn := load_turn(entry), Failure):
            raise turn.error
        return outputs.ctm(client.decode(turn, steps="none"))
    utterance = entry.load()
    if (lattice := utterance.lattice) is None:
        raise InvalidInputError("the row has no recognizer output")
    match arguments.to:
        case "slf":
            return slf_lines(entry.id, lattice)
        case "kaldi":
            return kaldi_lines(entry.id, lattice)
        case "openfst":
            return openfst_lines(lattice, symbols)
    row = {name: getattr(utterance, name) for name in ("id", "conversation", "speaker", "channel", "prompt")}
    row = {name: value for name, value in row.items() if value}
    if (reference := entry.truth().reference) is not None:
        row["reference"] = reference
    form = inline_form(lattice) or {"lattice": _saved(entry.id, lattice, arguments.lattices)}
    return iter([json.dumps(row | form, ensure_ascii=False)])


def _saved(name: str, lattice: Lattice, folder: Path) -> str:
    """Named by its content, so that no id becomes a path and no other file is overwritten."""
    text = "".join(f"{line}\n" for line in slf_lines(name, lattice))
    if not folder.exists():
        notice(f"writing the lattices into {folder} (see --lattices)")
        folder.mkdir(parents=True)
    path = folder.resolve() / f"{sha256(text.encode()).hexdigest()[:16]}.slf"
    path.write_text(text, "utf-8")
    return str(path)
