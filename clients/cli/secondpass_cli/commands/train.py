import os
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import EnumType
from pathlib import Path
from typing import Any

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.pipeline.choosing import train_chain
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
from secondpass_algorithms.steps.declaration import InputFile, Option, Options, OutputFile, Step
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.training import NewModels, Trained
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.arguments.step_flags import flag_of
from secondpass_cli.choices import choice_report, verdict_sentence
from secondpass_cli.decoding import options_of
from secondpass_cli.examples import ExampleReader
from secondpass_cli.figures import figure_table
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client._requests import config_message
from secondpass_workers.catalog import request_of


def run(arguments: Namespace) -> int:
    announce_compilation()
    folder = Path(arguments.profile)
    profile, step = _profile_so_far(folder), STEPS.get(arguments.step)
    chain, given = _chain(step, profile, arguments), _training_flags(step, arguments)
    _check_files({option: value for own in given.values() for option, value in own.items()}, arguments)
    options = {owner: _options_of(owner, own) for owner, own in given.items()}
    values = _slot_values(arguments.values or ())
    combined = "outputs" in (*step.reads, *chain.reads) if step else None
    reader = ExampleReader(arguments, [step] if step else list(STEPS.values()), combined)
    train, dev = (list(map(with_loops_cut, part)) for part in reader.train_and_dev())
    models = Models.of(profile, read_profile(SHIPPED / DEFAULT_PROFILE), {})
    training = PipelineTraining(
        train, dev, models, chain, progress, reader.own_files, not arguments.dev, slot_values=values
    )
    sources = [value for own in given.values() for option, value in own.items() if option.type is InputFile]
    data = f"Data: {arguments.credit or 'no credit or licence was given.'}"
    origin = f"{_description(train, dev, sources, arguments)}\n\n{data}"
    if step:
        _train_one(step, training, options.get(step) or _options_of(step, {}), folder, origin)
    else:
        _train_all(training, options, folder, origin)
    return int(reader.failed > 0)


def _train_all(
    training: PipelineTraining, options: Mapping[Step, Options], folder: Path, origin: str
) -> None:
    choice, old = train_chain(training, options), training.models.profile
    if not choice.trained:
        if not is_profile(folder):
            update_profile(folder, {})
        print(choice_report(choice), f"Nothing was learned, so {folder} decodes as it did.", sep="\n")
        return
    added: dict[ModelKey, StoredModel] = {}
    for step, trained in choice.trained.items():
        added |= _with_card(trained, f"{origin}\n\n{verdict_sentence(choice.verdicts[step])}")
    update_profile(folder, added, choice.steps)
    instead = f", and no longer {','.join(old.steps)}" if old.steps not in ((), tuple(choice.steps)) else ""
    print(
        choice_report(choice), f"Saved to {folder}, which runs {','.join(choice.steps)}{instead}.", sep="\n"
    )
    for trained in choice.trained.values():
        trained.write_files()


def _train_one(step: Step, training: PipelineTraining, options: Options, folder: Path, origin: str) -> None:
    trained, models = train_after_search(step, training, options), training.models
    profile, updated = models.profile, update_profile(folder, _with_card(trained, origin))
    table = [f"On dev:\n\n{figure_table(trained.figures)}\n"] if trained.figures else []
    print(*trained.notes, *table, f"Saved to {folder}.", sep="\n")
    _notice_outdated_fits(step, profile, updated)
    _notice_own_steps(step, profile, updated)
    if ModelKey(SearchSettings.kind) in profile.models:
        old, new = (Searcher.of(each).signature for each in (models, models.adding(updated.models)))
        if old != new:
            notice("the CTC search has changed, so confidences that were fitted to it need training again")
    trained.write_files()


def _chain(step: Step | None, profile: Profile, arguments: Namespace) -> Request:
    """The steps whose output the new model is fitted to: those of --steps, or else the profile's own."""
    is_fitted = step is not None and step.is_fitted_to_chain
    own = Profile(profile.name, steps=profile.steps if is_fitted else ())
    chain = request_of(config_message(options_of(arguments)), own).chain
    if not is_fitted and (chain.steps.keys() - {step} if step else arguments.steps):
        fitted = " and ".join(f"`train {each.name}`" for each in STEPS.values() if each.is_fitted_to_chain)
        raise UsageError(f"--steps applies only to {fitted}")
    return chain


def _training_flags(step: Step | None, arguments: Namespace) -> dict[Step, dict[Option, Any]]:
    """The values of the training options that were given. If a step is named, another's are refused."""
    given: dict[Step, dict[Option, Any]] = {}
    for owner in STEPS.values():
        for option in owner.training_options.declared():
            if (value := getattr(arguments, option.name)) is None or value is False:
                continue
            if step and owner is not step:
                if step.is_fitted_to_chain and hasattr(owner.options, option.name):
                    continue  # It also decodes, and so belongs to the chain.
                raise UsageError(f"{flag_of(option)} applies only to `train {owner.name}`")
            is_enum = isinstance(option.type, EnumType)
            given.setdefault(owner, {})[option] = option.type(value) if is_enum else value
    return given


def _options_of(step: Step, given: Mapping[Option, Any]) -> Options:
    options: Options = step.training_options(**{option.name: value for option, value in given.items()})
    options.check(is_run=True)
    return options


def _slot_values(files: Iterable[tuple[str, Path]]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for slot_type, path in files:
        values.setdefault(slot_type, []).extend(
            line for _, line in read_lines(path) if normalized_words(line)
        )
    return values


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


def _notice_own_steps(step: Step, before: Profile, after: Profile) -> None:
    if not after.steps or before.version == after.version:
        return
    chain, again = ",".join(after.steps), "run `secondpass train FILE...` with no step named"
    if step.name not in after.steps:
        notice(f"the profile still runs {chain}: to use {step.name}, name it in --steps or {again}")
    elif step.chooses_words:
        later = ",".join(after.steps[after.steps.index(step.name) + 1 :])
        notice(
            f"the profile runs {chain}, and {later} learned from the old {step.name}: to refit all, {again}"
        )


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
    recognized = sum(
        example.was_recognized for example in train if not example.pair and example.fluent is None
    )
    heard = f", {recognized:,} of them with recognizer output" if recognized else ""
    return (
        f"Trained on {len(train):,} rows of {named(arguments.files)}{heard}. "
        f"Tuned on {len(dev):,} rows {f'of {named(arguments.dev)}' if arguments.dev else 'held out'}."
    )


def _with_card(trained: Trained, origin: str) -> NewModels:
    parts = [origin, *trained.notes]
    if any(trained.figures.values()):
        table = figure_table(trained.figures, plain=True)
        parts.append(f"On dev, on which it was also tuned:\n\n```\n{table}\n```")
    return {key: replace(model, card="\n\n".join(parts)) for key, model in trained.models.items()}
