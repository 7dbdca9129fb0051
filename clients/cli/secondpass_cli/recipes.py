"""From the flags of `train` that belong to one step to that step's recipe."""

from argparse import Namespace
from collections import defaultdict

from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.formats.arpa import read_arpa
from secondpass_algorithms.options import Step
from secondpass_algorithms.rerank import Recipe
from secondpass_algorithms.tag import TagRecipe
from secondpass_algorithms.words import normalized_words
from secondpass_cli.arguments import UsageError

_OWN_FLAGS = {
    Step.MERGE: ("carriers",),
    Step.RERANK: ("arpa", "order", "write_arpa"),
    Step.TAG: ("values", "context"),
    Step.CONFIDENCE: ("chooser",),
}


def refuse_flags_of_other_steps(arguments: Namespace, step: Step, chain: tuple[Step, ...]) -> None:
    given = [(owner, flag) for owner, flags in _OWN_FLAGS.items() for flag in flags if vars(arguments)[flag]]
    if set(chain) - {step}:
        given.append((Step.CONFIDENCE, "steps"))
    for owner, flag in given:
        if owner is not step:
            raise UsageError(f"--{flag.replace('_', '-')} applies only to `train {owner}`")


def rerank_recipe(arguments: Namespace) -> Recipe:
    return Recipe(arguments.order or Recipe.order, arguments.arpa and read_arpa(arguments.arpa))


def tag_recipe(arguments: Namespace) -> TagRecipe:
    values: defaultdict[str, set[str]] = defaultdict(set)
    for kind, path in arguments.values or ():
        listed = {" ".join(normalized_words(line)) for _, line in read_lines(path)} - {""}
        if not listed:
            raise UsageError(f"{path} lists no values: give one a line")
        values[kind] |= listed
    return TagRecipe(
        sees_right=arguments.context != "left", values={kind: sorted(each) for kind, each in values.items()}
    )
