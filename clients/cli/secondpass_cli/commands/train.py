import os
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from secondpass_algorithms.confidence import Chooser
from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.learning import Example, Trained, fingerprints, hold_out
from secondpass_algorithms.options import Step
from secondpass_algorithms.profiles import (
    DEFAULT_PROFILE,
    SHIPPED,
    Profile,
    is_profile,
    read_profile,
    update_profile,
)
from secondpass_algorithms.training import TRAINERS, Job
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.decoding import options_of
from secondpass_cli.figures import figure_table
from secondpass_cli.inputs import entries_of, load_example
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client._requests import config_message
from secondpass_workers import catalog


def run(arguments: Namespace) -> int:
    announce_compilation()
    step, folder = Step(arguments.step), Path(arguments.profile)
    options = catalog.options_of(config_message(options_of(arguments)))
    if step is not Step.CONFIDENCE and set(options.chain) - {step}:
        raise UsageError("--steps applies only to `train confidence`")
    profile = _profile_so_far(folder)

    reader = _Reader(arguments, combined=Step.COMBINE in (step, *options.steps))
    if not arguments.files and not (step is Step.MERGE and arguments.carriers):
        raise UsageError("give the files to train on")
    train = reader.read(arguments.files) if arguments.files else []
    carriers = [line for _, line in read_lines(arguments.carriers)] if arguments.carriers else []
    train, dev = _apart(train, reader.read(arguments.dev)) if arguments.dev else hold_out(train)
    generic, chooser = (
        read_profile(SHIPPED / DEFAULT_PROFILE),
        arguments.chooser and Chooser(arguments.chooser),
    )
    trained = TRAINERS[step](Job(train, dev, profile, generic, options, progress, chooser, carriers))

    card = _card(trained, _description(train, dev, arguments), arguments.credit)
    update_profile(folder, {name: replace(model, card=card) for name, model in trained.models.items()})
    table = [f"On dev:\n\n{figure_table(trained.figures)}\n"] if trained.figures else []
    print(*trained.notes, *table, f"Saved to {folder}.", sep="\n")
    for name in profile.models.keys() - trained.models.keys():
        if name.startswith("confidence after") and step in re.split("[ ,]", name):
            notice(f"the fit `{name}` no longer applies: run `secondpass train confidence --steps` again")
    return int(reader.failed > 0)


def _apart(train: list[Example], dev: list[Example]) -> tuple[list[Example], list[Example]]:
    """A row in both would make dev look better than any new speech."""
    is_shared = np.isin(fingerprints(train), fingerprints(dev))
    if train and is_shared.all():
        raise UsageError("every training row is also in --dev; leave --dev out, and a fifth is held out")
    if is_shared.any():
        notice(f"{is_shared.sum():,} rows are also in --dev, and are used only there")
    return [example for example, shared in zip(train, is_shared) if not shared], dev


def _profile_so_far(folder: Path) -> Profile:
    """Find out now, and not after minutes of training, whether the profile can be updated."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise UsageError(f"cannot write the profile: {existing} is not a writable folder")
    return read_profile(folder) if is_profile(folder) else Profile(folder.resolve().name)


class _Reader:
    def __init__(self, arguments: Namespace, combined: bool) -> None:
        self._arguments, self._combined = arguments, combined
        self.failed = 0

    def read(self, files: Sequence[NamedPath]) -> list[Example]:
        """The rows that have a reference. An unreadable row is reported and left out."""
        rows = []
        for entry in progress(entries_of(files, self._arguments, self._combined), "reading"):
            try:
                rows.append(load_example(entry))
            except UserError as error:
                notice(f"left out {entry.id}: {error}")
                self.failed += 1
        examples = [row for row in rows if row is not None]
        if not examples:
            names = ", ".join(str(file.path) for file in files)
            raise UsageError(
                f"nothing to learn from in {names}: rows need a `reference`, the words really said"
            )
        if len(examples) < len(rows):
            notice(f"left out {len(rows) - len(examples):,} rows that have no reference")
        if (blank := sum(not example.reference for example in examples)) > len(examples) // 10:
            notice(
                f"{blank:,} references are empty, which means silence; omit those that were not transcribed"
            )
        return examples


def _description(train: Sequence[Example], dev: Sequence[Example], arguments: Namespace) -> str:
    def named(files: Sequence[NamedPath]) -> str:
        shown = ", ".join(f"`{'/'.join(file.path.resolve().parts[-2:])}`" for file in files[:8])
        return shown + (", ..." if len(files) > 8 else "")

    recognized = sum(example.was_recognized for example in train)
    return (
        f"Trained on {len(train):,} rows of {named(arguments.files)}, {recognized:,} of them with recognizer "
        f"output. Tuned on {len(dev):,} rows {f'of {named(arguments.dev)}' if arguments.dev else 'held out'}."
    )


def _card(trained: Trained, description: str, credit: str | None) -> str:
    data = f"Data: {credit or 'no credit or licence was given.'}"
    table = f"On dev, on which it was also tuned:\n\n```\n{figure_table(trained.figures, plain=True)}\n```"
    return "\n\n".join([description, data, *trained.notes, *([table] if trained.figures else [])])
