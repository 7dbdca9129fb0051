"""Fits `confidence` to the output of a chain of steps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.models.examples import Example, TrainingError, fingerprints, hold_out
from secondpass_algorithms.pipeline.chain import fit_name, signature
from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.confidence.training import Case, train_confidence
from secondpass_algorithms.steps.training import Trained


def train(job: Job) -> Trained:
    job.require_recognized()
    train_part, dev, notes = _unseen_by_chain(job)
    train_cases, dev_cases = (
        [Case(example, draft.lattice, draft.path) for example, draft in job.drafts(part)]
        for part in (train_part, dev)
    )
    # Text that the chain was trained on still shows what people say.
    taught = set(train_part)
    text = [example for example in job.train if not (example.was_recognized and example in taught)]
    model, choices = train_confidence(train_cases, dev_cases, text, job.progress, job.chooser)
    added = {
        fit_name(job.options): replace(model, signature=signature(job.options, job.models())).to_stored()
    }
    before = replace(job.options, steps=job.options.chain or (Step.NONE,))
    after = replace(job.options, steps=(*job.options.chain, Step.CONFIDENCE))
    figures = {"before": job.figures(dev, before), "after": job.figures(dev, after, added)}
    return Trained(added, figures, [*notes, *choices])


def _unseen_by_chain(job: Job) -> tuple[Sequence[Example], Sequence[Example], list[str]]:
    """Train and dev. Earlier models look too good on their own training rows, so those are left out."""
    stored, nothing = job.models().stored, np.zeros(0, np.int64)
    seen = [
        stored[step].arrays().unchecked.get("trained_on", nothing)
        for step in job.options.chain
        if step in stored
    ]
    known = np.concatenate([nothing, *seen], dtype=np.int64, casting="unsafe")

    def unseen(examples: Sequence[Example]) -> list[Example]:
        is_known = np.isin(fingerprints(examples), known)
        return [each for each, was_seen in zip(examples, is_known) if each.was_recognized and not was_seen]

    train_part, dev = unseen(job.train), unseen(job.dev)
    left_out = sum(each.was_recognized for each in (*job.train, *job.dev)) - len(train_part) - len(dev)
    if not left_out:
        return train_part, dev, []
    note = f"{left_out:,} utterances were left out, since the earlier steps were trained on them"
    if not train_part and not dev:
        raise TrainingError(f"all {note}: give utterances that they have not seen, such as their dev set")
    if min(len(train_part), len(dev)) < (len(train_part) + len(dev)) // 5:
        train_part, dev = hold_out([*train_part, *dev], folds=2)
    return train_part, dev, [f"{note}."]
