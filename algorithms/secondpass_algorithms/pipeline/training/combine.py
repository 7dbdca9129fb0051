"""Trains `combine`: the voting model, and each recognizer's confidence for the paper's method."""

from collections.abc import Sequence
from dataclasses import replace

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints
from secondpass_algorithms.pipeline.chain import recognizer_model_name
from secondpass_algorithms.pipeline.options import Options, Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.combine.options import Combiner
from secondpass_algorithms.steps.combine.training import train_voting
from secondpass_algorithms.steps.confidence.training import Case, train_confidence
from secondpass_algorithms.steps.training import Trained


def train(job: Job) -> Trained:
    job.require_recognized()
    names = sorted({name for example in job.train for name in example.outputs})
    if len(names) < 2:
        raise TrainingError(
            "combine needs two or more recognizers: give one file for each, with the same ids"
        )
    for name in names:
        cases = _cases(job.train, name)
        if all(_is_faultless(case) for case in cases):
            raise TrainingError(
                f"no errors to learn from: {name} is right in all {len(cases):,} of its rows; references "
                "must be what was really said, not a recognizer's output"
            )
    voting = train_voting(job.train, job.dev, job.progress).to_stored()
    added = {str(Step.COMBINE): voting.with_arrays(trained_on=fingerprints(job.train))}
    figures, notes = {}, []
    for name in names:
        train_cases, dev_cases = _cases(job.train, name), _cases(job.dev, name)
        alone = [replace(case.example, lattice=case.lattice, outputs={}) for case in dev_cases]
        figures[name] = job.figures(alone, Options((Step.NONE,)))
        try:
            model, _ = train_confidence(train_cases, dev_cases, [], job.progress, members=1)
            added[recognizer_model_name(name)] = model.to_stored()
        except TrainingError as error:
            notes.append(f"{name} has no confidence model to select by: {error}.")
    if not notes:
        figures["select"] = job.figures(job.dev, Options((Step.COMBINE,), combiner=Combiner.SELECT), added)
    figures["before"] = job.figures(job.dev, Options((Step.COMBINE,)))
    figures["after"] = job.figures(job.dev, Options((Step.COMBINE,)), added)
    return Trained(added, figures, notes)


def _cases(examples: Sequence[Example], name: str) -> list[Case]:
    return [Case(example, example.outputs[name]) for example in examples if name in example.outputs]


def _is_faultless(case: Case) -> bool:
    heard = " ".join(case.lattice.spell(best_path(case.lattice)))
    return tuple(normalized_words(heard)) == case.example.reference
