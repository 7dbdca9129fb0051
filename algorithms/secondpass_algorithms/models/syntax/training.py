"""Trains the tagger and then the parser, each pass on one form of every tree."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs
from secondpass_algorithms.models.examples import Progress, TrainingError, no_progress
from secondpass_algorithms.models.syntax import search, tagger
from secondpass_algorithms.models.syntax.actions import ESSENTIAL, Action, actions_of, inventory
from secondpass_algorithms.models.syntax.features import words_of
from secondpass_algorithms.models.syntax.forms import transcribed, untokenized
from secondpass_algorithms.models.syntax.parser import MAX_LABELS, Parser
from secondpass_algorithms.models.syntax.perceptron import Perceptron, Shorts
from secondpass_algorithms.models.syntax.trees import Bracketed
from secondpass_algorithms.models.syntax.vocabulary import Vocabulary

# All set by judgement. More passes and folds cost training time.
MIN_TREES = 20
PASSES = 10

_TAGGER_PASSES = 6
_FOLDS = 4
_ACTIONS = 104
"""Only the most frequent are kept: each costs time at every step."""
_ROTATION = (0, 1, 0, 2, 1)
"""The order in which a tree's `_forms` are used."""


class _Form(NamedTuple):
    traits: Longs
    tags: Ints


def train_parser(
    trees: Iterable[Bracketed], progress: Progress = no_progress, passes: int = PASSES
) -> Parser:
    sentences = [_forms(tree, number) for number, tree in enumerate(tree for tree in trees if tree.tokens)]
    if len(sentences) < MIN_TREES:
        raise TrainingError(f"a parser needs at least {MIN_TREES} trees, and there are {len(sentences)}")
    tags = {tag: number for number, tag in enumerate(sorted({t for s in sentences for t in s[0].tags}))}
    if len(tags) > MAX_LABELS:
        raise TrainingError(f"the trees have {len(tags)} part-of-speech tags, and the limit is {MAX_LABELS}")
    vocabulary = Vocabulary.clustering(token for forms in sentences for token in forms[0].tokens)

    def encoded(form: Bracketed) -> _Form:
        return _Form(vocabulary.traits(form.tokens), np.array([tags[tag] for tag in form.tags], np.int32))

    tagged = [list(map(encoded, forms)) for forms in sentences]
    words = _jackknifed(tagged, len(tags), progress)
    actions, gold = _derivations(sentences)
    table, model = search.ActionTable.of(actions), Perceptron.blank(search.BITS)
    time = 0
    for number in progress(range(passes), "training the parser", passes):
        for tree, form in _shuffled(len(sentences), number):
            time += 1
            search.learn_actions(model, table, words[tree][form], gold[tree][form], search.BEAM, time)
    return Parser(vocabulary, list(tags), _train_tagger(tagged, len(tags)), actions, model.averaged(time))


def _forms(tree: Bracketed, number: int) -> list[Bracketed]:
    """Tokenized, transcribed and ordinary text. Every other transcript has its contractions whole."""
    transcript = untokenized(transcribed(tree)) if number % 2 else transcribed(tree)
    return [tree, transcript if transcript.tokens else tree, untokenized(tree)]


def _shuffled(count: int, number: int) -> Iterator[tuple[int, int]]:
    """The trees of this pass, each with its form."""
    for tree in np.random.default_rng(number).permutation(count).tolist():
        yield tree, _ROTATION[(tree + number) % len(_ROTATION)]


def _train_tagger(sentences: Sequence[list[_Form]], tag_count: int) -> Shorts:
    model, time = Perceptron.blank(tagger.BITS), 0
    for number in range(_TAGGER_PASSES):
        for tree, form in _shuffled(len(sentences), number):
            time += 1
            tagger.learn_tags(model, tagger.TEMPLATES, *sentences[tree][form], tag_count, time)
    return model.averaged(time)


def _jackknifed(sentences: list[list[_Form]], tag_count: int, progress: Progress) -> list[list[Longs]]:
    """The words with tags from taggers that never saw them, so that the parser learns to doubt tags."""
    words = []
    for fold in progress(range(_FOLDS), "training the tagger", _FOLDS):
        start, stop = len(sentences) * fold // _FOLDS, len(sentences) * (fold + 1) // _FOLDS
        weights = _train_tagger(sentences[:start] + sentences[stop:], tag_count)
        for forms in sentences[start:stop]:
            tags = [tagger.tag(weights, tagger.TEMPLATES, form.traits, tag_count) for form in forms]
            words.append([words_of(form.traits, guessed) for form, guessed in zip(forms, tags)])
    return words


def _derivations(sentences: list[list[Bracketed]]) -> tuple[list[Action], list[list[Ints]]]:
    """The actions worth keeping, and each form in their terms. A rare action gives way to a plainer one."""
    derivations = [[actions_of(form) for form in forms] for forms in sentences]
    counts = Counter(action for forms in derivations for form in forms for action in form)
    actions = inventory(action for action, _ in counts.most_common(_ACTIONS))
    numbers = {action: number for number, action in enumerate(actions)}
    for action in counts:
        plainer = action._replace(labels=action.labels[:1])
        numbers.setdefault(action, numbers.get(plainer, numbers[ESSENTIAL[action.kind]]))
    gold = [[np.array([numbers[a] for a in form], np.int32) for form in forms] for forms in derivations]
    return actions, gold
