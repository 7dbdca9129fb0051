"""From the files that `train` is given to its train and dev examples."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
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

_COMPARED_ROWS = 1000


class ExampleReader:
    def __init__(self, arguments: Namespace, steps: Sequence[Step], combined: bool | None) -> None:
        """With `combined`, each file is one recognizer's output for the same ids. None finds that out."""
        self._arguments, self._steps, self._combined = arguments, [step.code for step in steps], combined
        self._takes_values = any("expect" in step.reads for step in steps)
        self.own_files: list[Path] = []
        self.failed = 0

    def train_and_dev(self) -> tuple[list[Example], list[Example]]:
        files = []
        for file in self._arguments.files:
            if any(step.reads_itself(file.path) for step in self._steps):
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
            if is_text and (sentences := self._sentences_in(file.path)) is not None:
                kind = "tagged sentences" if _count_labelled(sentences) else "text"
                example = " ".join(sentences[0].reference[:12]) if sentences else ""
                notice(f"read {file.path} as {kind}: {len(sentences):,} sentences, such as {example!r}")
                rows += sentences
            else:
                others.append(file)
        combined = self._are_recognizers(others) if self._combined is None else self._combined
        for entry in progress(entries_of(others, self._arguments, combined), "reading"):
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

    def _sentences_in(self, path: Path) -> list[Example] | None:
        """As read by the step that finds most labels in it. None if no step learns from text."""
        readings, errors = [], []
        for step in self._steps:
            try:
                if (found := step.read_text(path)) is not None:
                    readings.append(list(found))
            except UserError as error:
                errors.append((step.name, error))
        for name, refusal in errors:
            if not readings:
                raise refusal
            notice(f"{name} cannot learn from this file: {refusal}")
        return max(readings, key=_count_labelled, default=None)

    def _are_recognizers(self, files: Sequence[NamedPath]) -> bool:
        """Whether the files begin with the same utterances. A pipe cannot be looked into."""
        names = {file.name for file in files}
        if len(names) < 2 or not all(file.path.is_file() or file.path.is_dir() for file in files):
            return False
        first, *others = (
            _first_references([file for file in files if file.name == name], self._arguments)
            for name in sorted(names)
        )
        if is_same := all(_mostly_agree(first, other) for other in others):
            notice(f"{', '.join(sorted(names))} have the same utterances, so each is taken as one recognizer")
        return is_same


def _count_labelled(sentences: Sequence[Example]) -> int:
    return sum(bool(each.intent or set(each.tags or ()) - {"O"}) for each in sentences)


def _first_references(files: Sequence[NamedPath], arguments: Namespace) -> dict[str, str | None]:
    found = {}
    with suppress(UserError):  # It is reported when the file is read.
        for entry in islice(entries_of(files, arguments, combined=False), _COMPARED_ROWS):
            found[entry.id] = entry.truth().reference
    return found


def _mostly_agree(first: Mapping[str, str | None], other: Mapping[str, str | None]) -> bool:
    """Ids alone would not do: unrelated files may both count from 1."""
    same = sum(len({first[name], other[name]} - {None}) < 2 for name in first.keys() & other.keys())
    return 2 * same > min(len(first), len(other))


def _apart(train: list[Example], dev: list[Example]) -> tuple[list[Example], list[Example]]:
    """A row in both would make dev look better than any new speech."""
    is_shared = np.isin(fingerprints(train), fingerprints(dev))
    if train and is_shared.all():
        raise UsageError("every training row is also in --dev; leave --dev out, and a fifth is held out")
    if is_shared.any():
        notice(f"{is_shared.sum():,} rows are also in --dev, and are used only there")
    return [example for example, shared in zip(train, is_shared) if not shared], dev
