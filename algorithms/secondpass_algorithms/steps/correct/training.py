"""Counts what the examples show, and fits the decision to rows that the counts have not seen."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Bools, Singles
from secondpass_algorithms.base.words import normalize, normalized_words, trimmed
from secondpass_algorithms.models.examples import Example, Progress, fingerprints, fold_numbers
from secondpass_algorithms.models.ngrams import estimate
from secondpass_algorithms.steps.correct.changes import Change, Words
from secondpass_algorithms.steps.correct.confusions import Confusions
from secondpass_algorithms.steps.correct.decision import Decision, default_decision
from secondpass_algorithms.steps.correct.domain import ORDER, Domain
from secondpass_algorithms.steps.correct.evidence import offers_for
from secondpass_algorithms.steps.correct.grammar import Grammar
from secondpass_algorithms.steps.correct.heard import Heard
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.steps.correct.parsing import Parser
from secondpass_algorithms.text.sentences import sentence_ends

# Set by judgement.
MIN_ROWS = 30
_FOLDS = 5
_MOST_JUDGED_WORDS = 100_000  # More would only take longer: the decision has few weights.
_LOYALTY = 3.0  # To the default decision. See `Decision.fitted`.
_CLOSED = "The domain is closed: {:.0%} of its sentences can be made from the others' phrases."

Values = Mapping[str, Sequence[str]]
"""By a slot's type, those that the user listed."""


class Judged(NamedTuple):
    """The offers for one row."""

    features: Singles
    labels: Bools


def train_correct(
    examples: Sequence[Example], progress: Progress, values: Values | None = None
) -> tuple[CorrectModel, list[str]]:
    recognized = [example for example in examples if example.lattice is not None]
    has_traffic = len(recognized) >= MIN_ROWS
    model = counted(examples, default_decision(), has_traffic, values)
    closed = [_CLOSED.format(model.parser.grammar.coverage)] if model.parser else []
    if model.confusions is None:
        return model, [
            *closed,
            f"Learned from the text alone: confusions need {MIN_ROWS} rows with recognizer output.",
        ]
    rows = list(progress(judged_out_of_fold(examples, model, values), "judging offers", len(recognized)))
    features, labels = map(np.concatenate, zip(*rows))
    if len(labels):
        model = replace(model, decision=model.decision.fitted(features, labels, _LOYALTY))
    return model, [
        *closed,
        f"Learned from {len(labels):,} offers of other words, of which {labels.sum():,} were right.",
    ]


def counted(
    examples: Sequence[Example], decision: Decision, has_traffic: bool, values: Values | None = None
) -> CorrectModel:
    """All but the decision."""
    recognized = [example for example in examples if example.lattice is not None]
    confusions = None
    if has_traffic:
        confusions = Confusions.of([(heard_in(each).words, each.written_reference) for each in recognized])
    listed = {
        kind: [tuple(normalized_words(line)) for line in lines] for kind, lines in (values or {}).items()
    }
    sentences = chain((example.written_reference for example in examples), *listed.values())
    domain = Domain(estimate(sentences, ORDER))
    spellings = _spellings(example.printed_reference for example in examples)
    parser = Parser(grammar) if (grammar := Grammar.of(examples, listed)).is_closed else None
    return CorrectModel(domain, confusions, spellings, decision, fingerprints(recognized), parser)


def folds_of(
    rows: Sequence[Example], examples: Sequence[Example], model: CorrectModel, values: Values | None
) -> Iterator[tuple[list[Example], CorrectModel]]:
    """Each fold of `rows`, and the model with the counts of the other `examples` in place of its own."""
    folds = fold_numbers(rows, _FOLDS)
    for number in np.unique(folds):
        inside = [example for example, fold in zip(rows, folds) if fold == number]
        left_out = set(inside)
        others = [example for example in examples if example not in left_out]
        yield inside, counted(others, model.decision, model.confusions is not None, values)


def judged_out_of_fold(
    examples: Sequence[Example], model: CorrectModel, values: Values | None = None
) -> Iterator[Judged]:
    """Counts know their own rows too well, and the decision would learn to trust every one."""
    recognized = [example for example in examples if example.lattice is not None]
    stride = sum(len(example.reference) for example in recognized) // _MOST_JUDGED_WORDS + 1
    for inside, others in folds_of(recognized, examples, model, values):
        yield from (judged(example, others) for example in inside[::stride])


def judged(example: Example, model: CorrectModel) -> Judged:
    heard = heard_in(example)
    changes, features = offers_for(heard, model.domain, model.confusions)
    return Judged(features, right_changes(heard.words, example.written_reference, changes))


def heard_in(example: Example) -> Heard:
    assert example.lattice is not None
    return Heard.of(example.lattice)


def right_changes(sentence: Words, truth: Words, changes: Sequence[Change]) -> Bools:
    errors = Levenshtein.distance(sentence, truth)
    gains = [
        errors - Levenshtein.distance(each.applied(sentence), truth, score_cutoff=errors) for each in changes
    ]
    return best_in_place(changes, gains)


def best_in_place(changes: Sequence[Change], gains: Sequence[int]) -> Bools:
    """Those that remove errors, and no fewer than any other that they would shut out."""
    places = [change.place for change in changes]
    most = [0] * max((place.stop for place in places), default=0)
    for place, gain in zip(places, gains):
        most[place] = [max(each, gain) for each in most[place]]
    return np.array([0 < gain == max(most[place]) for place, gain in zip(places, gains)], np.bool_)


def _spellings(sentences: Iterable[str]) -> dict[str, str]:
    """Of the words that are mostly written with a capital where no sentence begins."""
    forms: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for words in (sentence.split() for sentence in sentences if not sentence.isupper()):
        for word, begins in zip(words, [True, *sentence_ends(words)]):
            if not (begins and word[1:] == word[1:].lower()):
                forms[normalize(word)][trimmed(word)] += 1
    usual = {key: counts.most_common(1)[0][0] for key, counts in forms.items()}
    return {key: form for key, form in usual.items() if form != form.lower()}
