"""Trains `merge`: the weights of every merger, and which of them is the default."""

from dataclasses import replace

from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.training import train_merge
from secondpass_algorithms.steps.training import Trained


def train(job: Job) -> Trained:
    start = job.models().get(Step.MERGE, MergeModel.from_stored) or MergeModel()
    if job.carriers:
        start = replace(start, own_carriers=tuple(job.carriers))
    if not job.train:
        return Trained({Step.MERGE: start.to_stored()}, {}, [f"Carrier phrases: {len(job.carriers)}."])
    model, rates = train_merge(job.train, job.dev, start, job.progress)
    added = {str(Step.MERGE): model.to_stored()}
    clarified = [example for example in job.dev if example.clarifications]
    figures = replace(job, dev=clarified).before_and_after(Step.MERGE, added)
    listed = ", ".join(f"{merger} {rate:.2f}" for merger, rate in rates.items())
    return Trained(
        added,
        figures,
        [f"The default merger is {model.default}. WER on dev, with and without stretches: {listed}."],
    )
