"""Trains `rerank` from whatever there is: an ARPA model, text, or transcribed recognizer output."""

from secondpass_algorithms.models.examples import TrainingError, fingerprints
from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.rerank.training import train_rerank
from secondpass_algorithms.steps.training import Trained


def train(job: Job) -> Trained:
    can_tune = any(example.lattice is not None for example in job.dev)
    examples = job.train if can_tune else [*job.train, *job.dev]
    if job.rerank_recipe.given_language_model is None and not any(example.reference for example in examples):
        raise TrainingError("there are no words to learn from: give text, references or --arpa")
    model, notes = train_rerank(examples, job.dev, job.rerank_recipe, job.progress)
    recognized = [example for example in examples if example.was_recognized]
    if job.rerank_recipe.given_language_model and len(recognized) < len(examples):
        notes.append("The ARPA model is used as it is: the text adds nothing to it.")
    added = {str(Step.RERANK): model.to_stored().with_arrays(trained_on=fingerprints(recognized))}
    return Trained(added, job.before_and_after(Step.RERANK, added) if can_tune else {}, notes)
