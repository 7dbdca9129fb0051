"""Searches a CTC model's output for words, guided by what the steps know, before any of them runs."""

from dataclasses import dataclass, replace
from typing import Self

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.lattice import Lattice, best_path, oracle_path
from secondpass_algorithms.models.ctc import Weights, search
from secondpass_algorithms.models.ctc.inputs import Searched, Unsearched
from secondpass_algorithms.models.ctc.settings import SearchSettings
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.pipeline.limits import check_words
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.steps import STEPS
from secondpass_algorithms.steps.implementation import DomainModel
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.turn import Turn, lattices_of, with_lattices
from secondpass_algorithms.text.hints import Hints


@dataclass(frozen=True)
class Searcher:
    settings: SearchSettings
    domain: NgramModel | None
    signature: str
    hints: Hints = ()

    @classmethod
    def of(cls, models: Models, hints: Hints = ()) -> Self:
        settings, domain = models.get(SearchSettings) or SearchSettings(), domain_model(models)
        digest = domain.digest if domain else ""
        if settings.domain_digest != digest:
            settings = replace(settings, weights=Weights())
        signature = f"{settings.kind} {models.digest(ModelKey(settings.kind))} {digest}".strip()
        return cls(settings, domain.ngrams if domain else None, signature, hints)

    def __call__(self, given: Lattice) -> Lattice:
        if not isinstance(given, Unsearched):
            return given
        guide = self.settings.guide(self.domain, self.hints)
        lattice, kept = given.emissions.placed(search(given.posteriors, guide)), None
        check_words(lattice)
        if not (guide.domain or guide.background or guide.hints):
            try:
                kept, errors = oracle_path(lattice, given.keys_on(given.spoken(best_path(given))))
            except LimitError:
                errors = 1
            if errors:  # They left the beam, or are too many to look for.
                lattice, kept = given, None
        return Searched.of(lattice, self.signature, self.domain is not None, kept, given.posteriors)


def searched_turn(turn: Turn, request: Request, models: Models) -> Turn:
    if not needs_search(turn):
        return turn
    hints = [hint for step, options in request.steps.items() for hint in step.code.hints(options)]
    return with_lattices(turn, Searcher.of(models, (*hints, *turn.hints)))


def domain_model(models: Models) -> DomainModel | None:
    """The profile's language model, whether or not its step is to run."""
    return next(filter(None, (step.code.domain_model(models) for step in STEPS.values())), None)


def needs_search(heard: Turn | Example) -> bool:
    return any(isinstance(lattice, Unsearched) for lattice in lattices_of(heard))
