"""The figures of `docs/rerank.md`."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.runs import PROFILES, REPORTED, examples, markdown, score, split, step_milliseconds, train
from secondpass_algorithms.formats import scan
from secondpass_algorithms.models.examples import no_progress
from secondpass_algorithms.steps.rerank.features import Family
from secondpass_algorithms.steps.rerank.learners import Learner
from secondpass_algorithms.steps.rerank.training import Recipe, errors_by_row, train_rerank
from secondpass_cli.inputs import load_turn
from secondpass_client import Options
from secondpass_client.local import LocalClient

CORPORA = {
    "dstc2/nbest": [],
    "dstc2/network": [],
    "assistant": [split("assistant/text", "train")],
    "librispeech": [],
}
ABLATED = ("dstc2/nbest", "librispeech")


def paper(families: int, learner: Learner = Learner.LOSS_SENSITIVE) -> Recipe:
    return Recipe(order=0, families=frozenset(list(Family)[:families]), learners=[learner])


RECIPES = {
    "N-grams, plain perceptron": paper(1, Learner.PERCEPTRON),
    "N-grams, loss-sensitive perceptron": paper(1),
    "and triggers": paper(2),
    "and topics": paper(3),
    "and the prompt": paper(4),
    "and the domain trigram": replace(paper(4), order=3),
}
rows_of = cache(examples)


def errors(name: str, recipe: Recipe) -> np.ndarray:
    model, _ = train_rerank(rows_of(name, "train"), rows_of(name, "dev"), recipe, no_progress)
    return errors_by_row(rows_of(name, REPORTED), model)


def ablation(name: str) -> list[str]:
    """Each WER, and its change from the row above with a 95% interval from resampling conversations."""
    test = rows_of(name, REPORTED)
    _, conversation = np.unique([row.conversation for row in test], return_inverse=True)
    words = np.bincount(conversation, [len(row.reference) for row in test])
    draws = np.random.default_rng(0).integers(len(words), size=(2000, len(words)))
    with ProcessPoolExecutor(2) as processes:
        found = [
            np.bincount(conversation, each)
            for each in processes.map(errors, [name] * len(RECIPES), RECIPES.values())
        ]
    cells = [f"{100 * each.sum() / words.sum():.2f}" for each in found]
    for row in range(1, len(found)):
        change = 100 * (found[row] - found[row - 1])[draws].sum(axis=1) / words[draws].sum(axis=1)
        cells[row] += " ({:+.2f} to {:+.2f})".format(*np.percentile(change, [2.5, 97.5]))
    return cells


def headline(name: str) -> list[str]:
    folder, test = train("rerank", [name], name.replace("/", "-"), *CORPORA[name]), split(name, REPORTED)
    flags = (["--steps", "none"], [], ["--steps", "rerank", "--profile", folder])
    return [name, *(f"{score(test, *each)['wer']:.2f}" for each in flags)]


def cost_by_turn() -> None:
    """The same 10-best list all through many conversations, so that only the history differs."""
    turn = next(load_turn(entry) for entry in scan(split("dstc2/nbest", REPORTED)))
    turns = [replace(turn, conversation=str(number)) for _ in range(1000) for number in range(10)]
    results = LocalClient().stream(turns, steps="rerank", profile=PROFILES / "dstc2-nbest")
    seconds = np.array([result.timings.compute for result in results]).reshape(1000, 10)
    print(
        "whole turn, ms, near turns 10 and 1,000:",
        *(f"{1000 * np.median(seconds[at - 5 : at + 5]):.2f}" for at in (10, 995)),
    )


def main() -> None:
    markdown(["Corpus", "Best path", "Consensus", "`rerank`"], list(map(headline, CORPORA)))
    for name in ("dstc2/nbest", "assistant"):
        options = Options(steps="rerank", profile=PROFILES / name.replace("/", "-"))
        print(name, "ms a turn:", step_milliseconds(split(name, REPORTED), options))
    cost_by_turn()
    markdown(["Features and learner", *ABLATED], list(zip(RECIPES, *map(ablation, ABLATED))))


if __name__ == "__main__":
    main()
