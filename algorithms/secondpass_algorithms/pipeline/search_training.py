"""Tunes the CTC search on dev, and gives a trainer its examples as that search leaves them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import (
    Lattice,
    best_path,
    entry_confidences,
    forward_backward,
    network_around,
)
from secondpass_algorithms.models.ctc import Guide, Weights, search
from secondpass_algorithms.models.ctc.inputs import Unsearched
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example, Progress, fingerprints, fold_numbers
from secondpass_algorithms.models.ngrams import NgramModel, estimate
from secondpass_algorithms.pipeline.searching import Searcher, domain_model, needs_search
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.scoring import align
from secondpass_algorithms.scoring.confidences import log_loss
from secondpass_algorithms.steps.declaration import Step
from secondpass_algorithms.steps.implementation import DomainModel
from secondpass_algorithms.steps.training import Trained, Training
from secondpass_algorithms.steps.turn import lattices_of, with_lattices

_KEY = ModelKey(SearchSettings.kind)
# Set by judgement. They trade the quality of the fit against training time.
_FOLDS = 5
_LEAST_ROWS, _MOST_ROWS = 20, 300
_ROUNDS = 2
_CANDIDATES = {
    "language": (0.1, 0.25, 0.5, 0.8, 1.1, 1.5, 2.0),
    "word_bonus": (-2.0, 0.0, 1.0, 2.0, 3.5, 5.0, 7.0),
    "unknown_cost": (4.0, 8.0, 12.0, 18.0, 26.0),
    "background_share": (0.02, 0.1, 0.3, 0.6, 0.9),
}
_SCALES = (0.1, 0.15, 0.25, 0.4, 0.6, 1.0)
_CLEAR_WIN = 2.0  # Standard errors by which English must help, since dev also chose its weights.


def train_after_search(step: Step, training: Training, options: Any) -> Trained:
    """The step's models, and the search's if that had not been tuned for this language model."""
    if not any(map(needs_search, (*training.train, *training.dev))):
        return step.code.train(training, options)
    models, notes, tuned = training.models, [], None
    coming = step.code.coming_domain_model(training, options)
    domain, stored = coming or domain_model(models), models.get(SearchSettings)
    if coming or stored is None or stored.domain_digest != _digest_of(domain):
        tuned, note = _tuned(training.dev, domain, training.progress)
        notes.append(note)
    if tuned:
        models = models.adding({_KEY: tuned.to_stored()})
    searcher = Searcher.of(models)
    if coming:
        searcher = replace(searcher, settings=tuned or replace(searcher.settings, weights=Weights()))
        searcher = replace(searcher, domain=coming.ngrams)
    train, dev = _searched(training, searcher, domain)
    trained = step.code.train(replace(training, train=train, dev=dev, models=models), options)
    added = dict(trained.models)
    if tuned:
        digest = _digest_of(domain_model(models.adding(added)))
        added[_KEY] = replace(tuned, domain_digest=digest).to_stored()
    return replace(trained, models=added, notes=[*notes, *trained.notes])


def _digest_of(domain: DomainModel | None) -> str:
    return domain.digest if domain else ""


def _searched(
    training: Training, searcher: Searcher, domain: DomainModel | None
) -> tuple[list[Example], list[Example]]:
    """A language model finds its own sentences too easily, so those get one made from the other rows."""
    examples = [*training.train, *training.dev]
    heard = list(filter(needs_search, examples))
    seen = [each for each, was_seen in zip(heard, _were_seen(heard, domain)) if was_seen]

    def with_searchers() -> Iterator[tuple[Example, Searcher]]:
        own = set(seen)
        yield from ((example, searcher) for example in heard if example not in own)
        folds = fold_numbers(seen, _FOLDS)
        for number in np.unique(folds):
            inside = [example for example, fold in zip(seen, folds) if fold == number]
            left_out = set(inside)
            others = [each.reference for each in training.train if each not in left_out and each.reference]
            model = estimate(others, domain.ngrams.order) if domain and others else None
            yield from ((example, replace(searcher, domain=model)) for example in inside)

    pairs = training.progress(with_searchers(), "searching", len(heard))
    done = {example: with_lattices(example, its_searcher) for example, its_searcher in pairs}
    searched = [done.get(example, example) for example in examples]
    return searched[: len(training.train)], searched[len(training.train) :]


def _were_seen(examples: Sequence[Example], domain: DomainModel | None) -> list[bool]:
    return list(np.isin(fingerprints(examples), domain.trained_on if domain else []))


def _tuned(
    dev: Sequence[Example], domain: DomainModel | None, progress: Progress
) -> tuple[SearchSettings | None, str]:
    rows = [
        (lattice, example.reference)
        for example, was_seen in zip(dev, _were_seen(dev, domain))
        for lattice in lattices_of(replace(example, clarifications=()))
        if isinstance(lattice, Unsearched) and not was_seen
    ]
    if len(rows) < _LEAST_ROWS:
        return None, f"The CTC search's weights are defaults: tuning needs {_LEAST_ROWS} dev rows with `ctc`."
    rows = rows[:: (len(rows) - 1) // _MOST_ROWS + 1]
    ngrams = domain.ngrams if domain else None
    greedy = np.array([_errors(lattice, reference) for lattice, reference in rows])

    @cache
    def errors(settings: SearchSettings) -> Longs:
        if not (ngrams or settings.with_english):
            return greedy
        guide = settings.guide(ngrams)
        return np.array(
            [_errors(search(lattice.posteriors, guide), reference) for lattice, reference in rows]
        )

    def descend(settings: SearchSettings) -> SearchSettings:
        """One weight at a time. At a tie, it stays."""
        for name in progress([*_tunable(ngrams, settings.with_english)] * _ROUNDS, "tuning the search"):
            while True:
                values = _neighbours(_CANDIDATES[name], getattr(settings.weights, name))
                tried = (_with_weight(settings, **{name: value}) for value in values)
                if (best := min((settings, *tried), key=lambda each: errors(each).sum())) is settings:
                    break
                settings = best
        return settings

    plain, english = (descend(SearchSettings(with_english=choice)) for choice in (False, True))
    lead = errors(plain) - errors(english)
    chosen = english if lead.sum() > _CLEAR_WIN * np.sqrt(np.square(lead).sum()) else plain
    if ngrams or chosen.with_english:
        chosen = _with_weight(chosen, acoustic_scale=_best_scale(rows, chosen.guide(ngrams)))
    length = max(sum(len(reference) for _, reference in rows), 1) / 100
    own = f", {errors(plain).sum() / length:.2f} with the profile's language model" if domain else ""
    return replace(chosen, domain_digest=_digest_of(domain)), (
        f"WER of the CTC search on {len(rows)} dev rows: {greedy.sum() / length:.2f} greedy{own}, "
        f"{errors(english).sum() / length:.2f} with general English{' too' if domain else ''}, "
        f"which is {'on' if chosen.with_english else 'off'}."
    )


def _best_scale(rows: Sequence[tuple[Unsearched, Sequence[str]]], guide: Guide) -> float:
    """The scale changes no word, so it is chosen for how well the words' posteriors predict their errors."""
    posteriors, correct = [list[Floats]() for _ in _SCALES], []
    for given, reference in rows:
        lattice = search(given.posteriors, guide)
        path = best_path(lattice)
        correct.append(align(reference, lattice.keys_on(lattice.spoken(path))).correct)
        for scale, found in zip(_SCALES, posteriors):
            scaled = lattice.rescored(lattice.score * (scale / guide.weights.acoustic_scale))
            network = network_around(scaled, path, forward_backward(scaled).arcs)
            found.append(entry_confidences(scaled, network)[network.chosen])
    if not len(is_right := np.concatenate(correct)):
        return guide.weights.acoustic_scale
    losses = [log_loss(np.concatenate(found).clip(0.02, 0.98), is_right) for found in posteriors]
    return _SCALES[int(np.argmin(losses))]


def _tunable(domain: NgramModel | None, with_english: bool) -> list[str]:
    return [name for name in _CANDIDATES if name != "background_share" or (domain and with_english)]


def _with_weight(settings: SearchSettings, **changed: Any) -> SearchSettings:
    return replace(settings, weights=replace(settings.weights, **changed))


def _neighbours(values: Sequence[float], value: float) -> list[float]:
    return [*[each for each in values if each < value][-1:], *[each for each in values if each > value][:1]]


def _errors(lattice: Lattice, reference: Sequence[str]) -> int:
    return align(reference, normalized_words(" ".join(lattice.spell(best_path(lattice))))).errors
