import os
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.formats.arpa import read_arpa, write_arpa
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training import TRAINERS, Job
from secondpass_algorithms.profiles import (
    DEFAULT_PROFILE,
    SHIPPED,
    Profile,
    is_profile,
    read_profile,
    update_profile,
)
from secondpass_algorithms.steps.confidence.model import Chooser
from secondpass_algorithms.steps.rerank.training import Recipe
from secondpass_algorithms.steps.tag.training import TagRecipe
from secondpass_algorithms.steps.training import Trained
from secondpass_cli.arguments import NamedPath, UsageError
from secondpass_cli.decoding import options_of
from secondpass_cli.examples import ExampleReader
from secondpass_cli.figures import figure_table
from secondpass_cli.terminal import announce_compilation, notice, progress
from secondpass_client._requests import config_message
from secondpass_workers import catalog

_OWN_FLAGS = {
    Step.MERGE: ("carriers",),
    Step.RERANK: ("arpa", "order", "write_arpa"),
    Step.TAG: ("values", "context"),
    Step.CONFIDENCE: ("chooser",),
}


def run(arguments: Namespace) -> int:
    announce_compilation()
    step, folder = Step(arguments.step), Path(arguments.profile)
    options = catalog.options_of(config_message(options_of(arguments)))
    if step is not Step.CONFIDENCE and set(options.chain) - {step}:
        raise UsageError("--steps applies only to `train confidence`")
    profile = _profile_so_far(folder)

    _check_flags(step, arguments)
    recipes = _rerank_recipe(arguments), _tag_recipe(arguments)
    reader = ExampleReader(arguments, step, combined=Step.COMBINE in (step, *options.steps))
    train, dev = reader.train_and_dev()
    job = Job(
        train,
        dev,
        profile,
        read_profile(SHIPPED / DEFAULT_PROFILE),
        options,
        progress,
        chooser=arguments.chooser and Chooser(arguments.chooser),
        carriers=[line for _, line in read_lines(arguments.carriers)] if arguments.carriers else [],
        rerank_recipe=recipes[0],
        tag_recipe=recipes[1],
        trees=reader.trees,
    )
    trained = TRAINERS[step](job)

    card = _card(trained, _description(train, dev, arguments), arguments.credit)
    update_profile(folder, {name: replace(model, card=card) for name, model in trained.models.items()})
    table = [f"On dev:\n\n{figure_table(trained.figures)}\n"] if trained.figures else []
    print(*trained.notes, *table, f"Saved to {folder}.", sep="\n")
    old, new = profile.models.get(step), trained.models.get(step)
    is_same = old and new and old.digest == new.digest
    for name in () if is_same else profile.models.keys() - trained.models.keys():
        if step in re.split("[ ,]", name.partition("confidence after ")[2]):
            notice(f"the fit `{name}` no longer applies: run `secondpass train confidence --steps` again")
    if arguments.write_arpa:
        write_arpa(NgramModel.from_arrays(trained.models[step].arrays()), arguments.write_arpa)
    return int(reader.failed > 0)


def _check_flags(step: Step, arguments: Namespace) -> None:
    for owner, flags in _OWN_FLAGS.items():
        for flag in flags:
            if owner is not step and getattr(arguments, flag):
                raise UsageError(f"--{flag.replace('_', '-')} applies only to `train {owner}`")
    if not (arguments.files or arguments.carriers or arguments.arpa):
        raise UsageError("give the files to train on")
    inputs = [arguments.arpa, *(file.path for file in (*arguments.files, *(arguments.dev or ())))]
    if arguments.write_arpa and arguments.write_arpa.resolve() in (path.resolve() for path in inputs if path):
        raise UsageError(f"--write-arpa would overwrite the input {arguments.write_arpa}")


def _rerank_recipe(arguments: Namespace) -> Recipe:
    return Recipe(arguments.order or Recipe.order, arguments.arpa and read_arpa(arguments.arpa))


def _tag_recipe(arguments: Namespace) -> TagRecipe:
    values: dict[str, list[str]] = {}
    for kind, path in arguments.values or ():
        lines = (" ".join(normalized_words(line)) for _, line in read_lines(path))
        values.setdefault(kind, []).extend(filter(None, lines))
    return TagRecipe(arguments.context != "left", values)


def _profile_so_far(folder: Path) -> Profile:
    """Find out now, and not after minutes of training, whether the profile can be updated."""
    existing = next(place for place in (folder, *folder.resolve().parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise UsageError(f"cannot write the profile: {existing} is not a writable folder")
    return read_profile(folder) if is_profile(folder) else Profile(folder.resolve().name)


def _description(train: Sequence[Example], dev: Sequence[Example], arguments: Namespace) -> str:
    def named(files: Sequence[NamedPath]) -> str:
        shown = ", ".join(f"`{'/'.join(file.path.resolve().parts[-2:])}`" for file in files[:8])
        return shown + (", ..." if len(files) > 8 else "")

    if not arguments.files:
        return f"Made from `{(arguments.arpa or arguments.carriers).name}`."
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
