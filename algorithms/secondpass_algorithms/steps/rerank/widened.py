"""A second reranker, for lattices to which an earlier step has added words.

Their scores hold that step's judgement, so they need other weights than the recognizer's own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.spoken import with_spoken_copies
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.profiles.keys import Link
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.rerank.training import UNTUNED_WEIGHTS, Recipe, beats_best_path, train_rerank
from secondpass_algorithms.steps.training import Trained, Training

# The step that added words has already weighed the domain's language, so with nothing to tune on it counts
# for less here. Best of 0, 0.1, 0.25 and 0.5 on dev of `assistant` and `lists/espnet`, with 30 and 600
# sentences of text. At 1, the chain was worse than the recognizer.
_UNTUNED_SHARE = 0.25


def key_for(draft: Draft) -> ModelKey:
    """Of the model for this draft: the plain one, unless the profile has another."""
    key = _key_after(draft.widened_by)
    return key if key in draft.models.stored else ModelKey(RerankModel.kind)


def train_widened(training: Training, examples: Sequence[Example], recipe: Recipe) -> Trained:
    """Nothing, unless the profile has a step that adds words."""
    if not (steps := training.widening_steps):
        return Trained({}, {})
    chain = Request.of(*steps)
    train = _widened(training, examples, chain)
    dev = _widened(training, [each for each in training.dev if each.lattice is not None], chain)
    model, notes = train_rerank(with_spoken_copies(train), dev, recipe, training.progress)
    if model.dense_weights is UNTUNED_WEIGHTS:
        model = replace(model, dense_weights=np.append(1.0, _UNTUNED_SHARE * UNTUNED_WEIGHTS[1:]))
    model = replace(model, follows_search=beats_best_path(dev, model))
    added = {_key_after(steps): model.to_stored()}
    requests = (chain, Request.of(*steps, RerankModel.kind)) if dev else ()
    figures = {",".join(each.names): training.figures(training.dev, each, added) for each in requests}
    return Trained(added, figures, [f"After {','.join(steps)}: {note}" for note in notes])


def _key_after(steps: Sequence[str]) -> ModelKey:
    return ModelKey(RerankModel.kind, after=tuple(map(Link, steps)))


def _widened(training: Training, examples: Sequence[Example], chain: Request) -> list[Example]:
    """With references in the domain's way of writing, or the reranker would learn to undo that."""
    heard = [example for example in examples if example.lattice is not None]
    drafts = training.progress(training.drafts(heard, chain), "adding words", len(heard))
    lattices = {example: draft.lattice for example, (_, draft) in zip(heard, drafts, strict=True)}
    return [
        replace(each, lattice=lattices[each], reference=each.written_reference) if each in lattices else each
        for each in examples
    ]
