"""From the files on the command line to turns and examples."""

from argparse import Namespace
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import UserError, no_such
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import FORMATS, Entry, ReadOptions, join_recognizers, read_lines, scan
from secondpass_algorithms.formats.ctc.vocabularies import USUAL_NAMES
from secondpass_algorithms.formats.references import read_references, with_references
from secondpass_algorithms.formats.references.rewriting import as_recognized
from secondpass_algorithms.formats.symbols import read_symbols
from secondpass_algorithms.formats.utterance import Utterance
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.models.examples import Example, Pair
from secondpass_algorithms.profiles import SHIPPED, is_profile
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.request import NO_STEP, reader_of
from secondpass_algorithms.text.expectation import Expectation
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.terminal import notice
from secondpass_client import Clarification, Expect, Failure, Hint, SecondPassError, Stretch, Turn
from secondpass_client._requests import step_names
from secondpass_workers.lattices import to_recognition

_EXPECT_FLAGS = ("expect", "pattern", "date_order", "allowed")


def read_options(arguments: Namespace) -> ReadOptions:
    if arguments.format not in (None, *FORMATS):
        raise UsageError(no_such("format", arguments.format, FORMATS))
    table = arguments.symbols
    symbols = None if table is None else {} if table == "none" else read_symbols(Path(table))
    return ReadOptions(arguments.format, arguments.acoustic_scale, symbols, arguments.frame_shift, notice)


def entries_of(files: Sequence[NamedPath], arguments: Namespace, combined: bool) -> Iterable[Entry]:
    """With `combined`, each file is one recognizer's output for the same ids."""
    options, path = read_options(arguments), getattr(arguments, "references", None)
    references = read_references(path) if path else None
    beside = {Path(each).resolve() for each in (arguments.symbols, path) if each}
    whole_stm = arguments.command == "evaluate" and not combined

    def entries(some: Sequence[NamedPath]) -> Iterator[Entry]:
        found = _scanned((each for file in some for each in _files_in(file.path, beside)), options)
        if not combined and _would_take_advice(arguments):
            found = _advising_a_profile(found)
        return with_references(found, references, whole_stm) if references else found

    found = join_recognizers((file.name, entries([file])) for file in files) if combined else entries(files)
    if expect := _expectation(arguments):
        return (replace(entry, load=partial(_expecting, expect, entry.load)) for entry in found)
    return found


def _would_take_advice(arguments: Namespace) -> bool:
    """Whether the command decodes, with no profile named and with steps that one would change."""
    is_decoding = arguments.command in ("decode", "evaluate", "show")
    return is_decoding and not arguments.profile and NO_STEP not in step_names(arguments.steps)


def _advising_a_profile(entries: Iterator[Entry]) -> Iterator[Entry]:
    for entry in entries:
        if (name := entry.recognizer) and is_profile(SHIPPED / name):
            notice(f"this looks like {name.title()}'s output: --profile {name} fits it")
            yield entry
            break
        yield entry
    yield from entries


def _scanned(paths: Iterable[Path], options: ReadOptions) -> Iterator[Entry]:
    first_ids: dict[str, Path] = {}
    for path in paths:
        for number, entry in enumerate(scan(path, options)):
            if number == 0 and (other := first_ids.setdefault(entry.id, path)) != path:
                notice(f"{other} and {path} both have an utterance {entry.id}; their results share that id")
            yield entry


def _files_in(path: Path, skipped: Collection[Path]) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    unread = USUAL_NAMES if any(path.rglob("*.npy")) else ()
    for inner in sorted(path.iterdir()):
        is_hidden = inner.name.startswith(".") or (inner.is_dir() and inner.is_symlink())
        if not is_hidden and inner.name not in unread and inner.resolve() not in skipped:
            yield from _files_in(inner, skipped)


def fit_for_steps(entries: Iterable[Entry], steps: str | Sequence[str] | None) -> Iterable[Entry]:
    """Without their own `hints` or `expect`, if steps are named and none of them reads those."""
    names = step_names(steps)
    unread = {"hints", "expect"}.difference(*(STEPS[name].reads for name in names if name in STEPS))
    if not names or not unread:
        return entries
    return (replace(entry, load=partial(_without, unread, entry.load)) for entry in entries)


def _without(parts: Collection[str], load: Callable[[], Utterance]) -> Utterance:
    utterance = load()
    if utterance.hints and "hints" in parts:
        utterance = replace(utterance, hints=())
    return replace(utterance, expect=None) if utterance.expect and "expect" in parts else utterance


def _expectation(arguments: Namespace) -> Expectation | None:
    kind, pattern, order, path = (getattr(arguments, name, None) for name in _EXPECT_FLAGS)
    if not (kind or pattern or order or path):
        return None
    names = step_names(arguments.steps) if arguments.command != "train" else []
    if names and not any("expect" in STEPS[name].reads for name in names if name in STEPS):
        raise UsageError(f"--expect needs the step {reader_of('expect')}")
    if not kind:
        raise UsageError("--pattern, --date-order and --allowed go with --expect TYPE")
    try:
        values = tuple(line.strip() for _, line in read_lines(path)) if path else ()
        return Expectation(kind, pattern or "", order or "", values)
    except UserError as error:
        raise UsageError(f"--expect: {error}") from None


def _expecting(expect: Expectation, load: Callable[[], Utterance]) -> Utterance:
    utterance = load()
    return utterance if utterance.expect else replace(utterance, expect=expect)


def load_turn(
    entry: Entry, to_message: Callable[[Lattice], pb.Recognition] = to_recognition
) -> Turn | Failure:
    try:
        utterance = entry.load()
    except UserError as error:
        return Failure(id=entry.id, error=SecondPassError(error.code, str(error)))
    if utterance.lattice is None and not utterance.outputs:
        fields = "a lattice, network, nbest, ctc, words or text, or NeMo's pred_text"
        message = f"the row has no recognizer output: give {fields}"
        return Failure(id=entry.id, error=SecondPassError("INVALID_ARGUMENT", message))
    outputs = {name: to_message(utterance.outputs[name]) for name in sorted(utterance.outputs)}
    return Turn(
        outputs if utterance.lattice is None else to_message(utterance.lattice),
        id=utterance.id,
        conversation=utterance.conversation,
        speaker=utterance.speaker,
        channel=utterance.channel,
        prompt=utterance.prompt,
        hints=[Hint(*each) for each in utterance.hints],
        expect=Expect(**vars(utterance.expect)) if utterance.expect else None,
        clarifications=[
            Clarification(to_message(each.lattice), error=each.error and Stretch(**each.error._asdict()))
            for each in utterance.clarifications
        ],
    )


def load_built_turn(entry: Entry) -> tuple[Turn | Failure, list[Lattice]]:
    """For decoding in this process: the turn with empty recognitions, and their lattices beside it."""
    built = []

    def set_aside(lattice: Lattice) -> pb.Recognition:
        built.append(lattice)
        return pb.Recognition()

    return load_turn(entry, set_aside), built


def load_example(entry: Entry, takes_values: bool = False) -> Example | None:
    """None if it has no reference, nor a `value` that will do. Raises a `UserError` if it is unreadable."""
    truth, utterance = entry.truth(), entry.load()
    if truth.reference is None and takes_values and utterance.expect:
        truth = replace(truth, reference=truth.value)
    if truth.reference is None:
        return None
    lattice = utterance.lattice or next(iter(utterance.outputs.values()), None)
    heard = lattice.spell(best_path(lattice)) if lattice and truth.variants else []
    lattices = [utterance.lattice] if utterance.lattice else list(utterance.outputs.values())
    printed = truth.closest_to(normalized_words(" ".join(heard)))
    reference, tags = as_recognized(printed, truth.tags, lattices)
    return Example(
        entry.id,
        entry.conversation or entry.id,
        reference,
        utterance.lattice,
        utterance.outputs,
        utterance.clarifications,
        utterance.prompt,
        tags,
        truth.intent,
        Pair(truth.reference, truth.compressions) if truth.compressions else None,
        printed_reference=printed,
        expect=utterance.expect,
        value=truth.value if utterance.expect else None,
        hints=tuple(utterance.hints),
        fluent=truth.fluent,
    )
