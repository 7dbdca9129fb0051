"""Trains `tag` on tagged text, and tunes it on dev for each kind of lattice that the profile can give it."""

from dataclasses import replace

from secondpass_algorithms.lattice import best_path, from_text
from secondpass_algorithms.lattice.nbest_lists import tempered
from secondpass_algorithms.models.examples import Example, fingerprints
from secondpass_algorithms.pipeline.chain import tuning_name
from secondpass_algorithms.pipeline.options import Options, Step
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.tag.training import train_tagger
from secondpass_algorithms.steps.tag.tuning import MIN_ROWS, Trial, tune
from secondpass_algorithms.steps.training import Trained

_TUNING_ROWS = 1500


def train(job: Job) -> Trained:
    job, notes = _with_rare_labels_in_train(job), []
    model = train_tagger(job.train, job.tag_recipe, job.progress)
    dev = [example for example in job.dev if example.lattice is not None]
    if sum(example.tags is not None for example in job.dev) < MIN_ROWS:
        notes.append(f"Slot confidences are not calibrated: that needs {MIN_ROWS} dev rows with tags.")
    if not dev:
        dev = [_as_if_recognized(example) for example in job.dev]
        notes.append(
            "Dev has no recognizer output, so the figures and confidences are those of faultless text."
        )
    chains: list[tuple[Step, ...]] = [(), (Step.RERANK,)] if Step.RERANK in job.models().stored else [()]
    ways = [Options((*chain, Step.TAG), cascade=cascade) for chain in chains for cascade in (True, False)]
    tunings = {
        tuning_name(way, job.models()): tune(model, trials(job, dev, way))
        for way in job.progress(ways, "tuning")
    }
    if is_useful := any(tuning.weights[-1] for tuning in tunings.values()):
        notes.append("The CRF helped on dev, and rescores the best hypotheses.")
    knowledge = model.knowledge if is_useful else model.knowledge._replace(crf=None)
    stored = replace(model, knowledge=knowledge, tunings=tunings).to_stored()
    recognized = [example for example in job.train if example.was_recognized]
    added = {str(Step.TAG): stored.with_arrays(trained_on=fingerprints(recognized))}
    figures = {",".join(way.steps) + " --cascade" * way.cascade: job.figures(dev, way, added) for way in ways}
    return Trained(added, figures if dev else {}, notes)


def _with_rare_labels_in_train(job: Job) -> Job:
    """A label that only dev shows could never be found, and a dev too small to tune on is wasted."""
    known = {label for example in job.train for label in (example.intent, *(example.tags or ()))}
    dev = [example for example in job.dev if known >= {example.intent, *(example.tags or ())}]
    kept = set(dev if len(dev) >= MIN_ROWS else ())
    return replace(
        job, train=[*job.train, *(each for each in job.dev if each not in kept)], dev=dev if kept else []
    )


def trials(job: Job, dev: list[Example], way: Options) -> list[Trial]:
    """Dev as `tag` would meet it after the steps before it."""
    found = []
    for example, draft in replace(job, options=Options(way.steps[:-1])).drafts(dev[:_TUNING_ROWS]):
        path = best_path(draft.lattice) if draft.path is None else draft.path
        found.append(Trial(example, draft.lattice.along(path) if way.cascade else tempered(draft.lattice)))
    return found


def _as_if_recognized(example: Example) -> Example:
    return replace(example, lattice=from_text(" ".join(example.reference)))
