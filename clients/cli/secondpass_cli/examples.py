"""From the files that `train` is given to its train and dev examples."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import is_plain_text
from secondpass_algorithms.models.examples import Example, fingerprints, hold_out
from secondpass_algorithms.steps.declaration import Step
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.inputs import entries_of, load_example
from secondpass_cli.reference_checks import check_empty
from secondpass_cli.terminal import notice, progress


class ExampleReader:
    def __init__(self, arguments: Namespace, step: Step, combined: bool) -> None:
        self._arguments, self._step, self._combined = arguments, step.code, combined
        self._takes_values = "expect" in step.reads
        self.own_files: list[Path] = []
        self.failed = 0

    def train_and_dev(self) -> tuple[list[Example], list[Example]]:
        files = []
        for file in self._arguments.files:
            if self._step.reads_itself(file.path):
                self.own_files.append(file.path)
            else:
                files.append(file)
        train = self._read(files) if files else []
        return _apart(train, self._read(self._arguments.dev)) if self._arguments.dev else hold_out(train)

    def _read(self, files: Sequence[NamedPath]) -> list[Example]:
        """The rows that have a reference. An unreadable row is reported and left out."""
        rows: list[Example | None] = []
        others, has_references = [], bool(self._arguments.references)
        for file in files:
            is_text = self._arguments.format is None and is_plain_text(file.path, has_references)
            if is_text and (found := self._step.read_text(file.path)) is not None:
                sentences = list(found)
                example = " ".join(sentences[0].reference[:12]) if sentences else ""
                notice(f"read {file.path} as text: {len(sentences):,} sentences, such as {example!r}")
                rows += sentences
            else:
                others.append(file)
        for entry in progress(entries_of(others, self._arguments, self._combined), "reading"):
            try:
                rows.append(load_example(entry, self._takes_values))
            except UserError as error:
                notice(f"left out {entry.id}: {error}")
                self.failed += 1
        examples = [row for row in rows if row is not None]
        if not examples and self.failed:
            raise UsageError("nothing to learn from: no row could be read")
        if not examples:
            names = ", ".join(str(file.path) for file in files)
            raise UsageError(
                f"nothing to learn from in {names}: rows need a `reference`, the words really said"
            )
        if len(examples) < len(rows):
            notice(f"left out {len(rows) - len(examples):,} rows that have no reference")
        check_empty([len(example.reference) for example in examples])
        return examples


def _apart(train: list[Example], dev: list[Example]) -> tuple[list[Example], list[Example]]:
    """A row in both would make dev look better than any new speech."""
    is_shared = np.isin(fingerprints(train), fingerprints(dev))
    if train and is_shared.all():
        raise UsageError("every training row is also in --dev; leave --dev out, and a fifth is held out")
    if is_shared.any():
        notice(f"{is_shared.sum():,} rows are also in --dev, and are used only there")
    return [example for example, shared in zip(train, is_shared) if not shared], dev
