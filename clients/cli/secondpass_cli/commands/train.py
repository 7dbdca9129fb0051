import os
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import EnumType
from pathlib import Path
from typing import Any

from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.pipeline.loops import with_loops_cut
from secondpass_algorithms.pipeline.search_training import train_after_search
from secondpass_algorithms.pipeline.searching import Searcher
from secondpass_algorithms.pipeline.training import PipelineTraining
from secondpass_algorithms.profiles import (
    DEFAULT_PROFILE,
    SHIPPED,
    ModelKey,
    Profile,
    is_profile,
    read_profile,
    update_profile,
)
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.declaration import InputFile, Option, OutputFile, Step
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.training import Trained
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.arguments.step_flags import flag_of
from secondpass_cli.decoding import named_request
from secondpass_cli.examples import ExampleReader
from secondpass_cli.figures import figure_table
from secondpass_cli.terminal import announce_compilation, notice, progress


def run(arguments: Namespace) -> int:
    announce_compilation()
    step, folder, chain = STEPS[arguments.step], Path(arguments.profile), named_request(arguments).chain
    if not step.is_fitted_to_chain and chain.steps.keys() - {step}:
        fitted = " and ".join(f"`train {each.name}`" for each in STEPS.values() if each.is_fitted_to_chain)
        raise UsageError(f"--steps applies only to {fitted}")
    profile, given = _profile_so_far(folder), _own_flags(step, arguments)
    _check_files(given, arguments)
    options = step.training_options(**{option.name: value for option, value in given.items()})
    options.check(is_run=True)
    reader = ExampleReader(arguments, step, combined="outputs" in (*step.reads, *chain.reads))
    train, dev = reader.train_and_dev()
    models = Models.of(profile, read_profile(SHIPPED / DEFAULT_PROFILE), {})
    train, dev = (list(map(with_loops_cut, part)) for part in (train, dev))
    training = PipelineTraining(train, dev, models, chain, progress, reader.own_files, not arguments.dev)
    trained = train_after_search(step, training, options)
    sources = [value for option, value in given.items() if option.type is InputFile]
    card = _card(trained, _description(train, dev, sources, arguments), arguments.credit)
    updated = update_profile(
        folder, {key: replace(model, card=card) for key, model in trained.models.items()}
    )
    table = [f"On dev:\n\n{figure_table(trained.figures)}\n"] if trained.figures else []
    print(*trained.notes, *table, f"Saved to {folder}.", sep="\n")
    _notice_outdated_fits(step, profile, updated)
    if ModelKey(SearchSettings.kind) in profile.models:
        old, new = (Searcher.of(each).signature for each in (models, models.adding(updated.models)))
        if old != new:
            notice("the CTC search has changed, so confidences that were fitted to it need training again")
    trained.write_files()
    return int(reader.failed > 0)


def _own_flags(step: Step, arguments: Namespace) -> dict[Option, Any]:
    """The values of the step's training options that were given. Another step's are refused."""
    given = {}
    for owner in STEPS.values():
        for option in owner.training_options.declared():
            if (value := getattr(arguments, option.name)) is None or value is False:
                continue
            if owner is not step:
                if step.is_fitted_to_chain and hasattr(owner.options, option.name):
                    continue  # It also decodes, and so belongs to the chain.
                raise UsageError(f"{flag_of(option)} applies only to `train {owner.name}`")
            given[option] = option.type(value) if isinstance(option.type, EnumType) else value
    return given


def _check_files(given: Mapping[Option, Any], arguments: Namespace) -> None:
    sources = [path for option, path in given.items() if option.type is InputFile]
    if not (arguments.files or sources):
        raise UsageError("give the files to train on")
    sources += [file.path for file in (*arguments.files, *(arguments.dev or ()))]
    for option, path in given.items():
        if option.type is OutputFile and path.resolve() in map(Path.resolve, sources):
            raise UsageError(f"{flag_of(option)} would overwrite the input {path}")


def _notice_outdated_fits(step: Step, before: Profile, after: Profile) -> None:
    old, new = (profile.models.get(ModelKey(step.name)) for profile in (before, after))
    if old is None or new is None or old.digest != new.digest:
        for key in before.models:
            if step.name in (link.step for link in key.after):
                notice(f"the fit `{key}` no longer applies: run `secondpass train {key.kind} --steps` again")


def _profile_so_far(folder: Path) -> Profile:
    """Find out now, and not after minutes of training, whether the profile can be updated."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise UsageError(f"cannot write the profile: {existing} is not a writable folder")
    return read_profile(folder) if is_profile(folder) else Profile(folder.resolve().name)


def _description(
    train: Sequence[Example], dev: Sequence[Example], sources: Sequence[Path], arguments: Namespace
) -> str:
    def named(files: Sequence[NamedPath]) -> str:
        shown = ", ".join(f"`{'/'.join(file.path.resolve().parts[-2:])}`" for file in files[:8])
        return shown + (", ..." if len(files) > 8 else "")

    if not arguments.files:
        return f"Made from `{sources[0].name}`."
    recognized = sum(example.was_recognized for example in train if not example.pair)
    heard = f", {recognized:,} of them with recognizer output" if recognized else ""
    return (
        f"Trained on {len(train):,} rows of {named(arguments.files)}{heard}. "
        f"Tuned on {len(dev):,} rows {f'of {named(arguments.dev)}' if arguments.dev else 'held out'}."
    )


def _card(trained: Trained, description: str, credit: str | None) -> str:
    data = f"Data: {credit or 'no credit or licence was given.'}"
    table = f"On dev, on which it was also tuned:\n\n```\n{figure_table(trained.figures, plain=True)}\n```"
    return "\n\n".join([description, data, *trained.notes, *([table] if trained.figures else [])])
