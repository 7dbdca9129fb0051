"""Trains the taggers and the intent classifier, from tagged text alone."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs, Singles
from secondpass_algorithms.base.words import NO_WORD, hashes_of
from secondpass_algorithms.models.examples import Example, Progress, TrainingError
from secondpass_algorithms.models.ngrams import estimate
from secondpass_algorithms.models.optimizers import AdaGrad
from secondpass_algorithms.models.sparse import Batch, blank_model, fit_sparse, softmax
from secondpass_algorithms.steps.tag.bags import Bag
from secondpass_algorithms.steps.tag.crf import expectations, masses_of
from secondpass_algorithms.steps.tag.cues import SlotWords
from secondpass_algorithms.steps.tag.decoding import Knowledge
from secondpass_algorithms.steps.tag.domain import Domain
from secondpass_algorithms.steps.tag.features import REACH, WIDTH, Vocabulary, pair_keys
from secondpass_algorithms.steps.tag.intents import LEAST_WEIGHT, IntentModel, Sentences
from secondpass_algorithms.steps.tag.model import TagModel
from secondpass_algorithms.steps.tag.tagger import OUTSIDE, Tagger, may_follow, tag_names
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed
from secondpass_algorithms.text.tags import spans_of

MAX_TYPES, MAX_INTENTS = 500, 2000
# The passes, rates and dropout were chosen on `assistant`'s dev, and the rest by judgement.
_PASSES, _LEAST_BATCHES, _BATCH, _FREQUENT = 7, 300, 32, 30  # Little data gets more passes.
_RATE, _DENSE_RATE, _DROPOUT = 0.12, 0.25, 0.3  # See `blank_model` and `fit_sparse`.
_INTENT_FOLDS = 4  # More folds come closer to the final classifier, and take longer.
_SENTENCES_PER_VALUE, _SENTENCES_PER_LIST = 3, 300  # Made-up sentences must not drown the real ones.


@dataclass(frozen=True)
class TagRecipe:
    sees_right: bool = True
    """ME-LR, or else ME-L."""
    values: Mapping[str, Sequence[str]] = field(default_factory=dict)


class _Tokens(NamedTuple):
    """All sentences end to end."""

    words: list[str]
    windows: Ints
    tags: Ints
    bounds: Longs
    intents: Singles
    """By sentence, what the intent classifier would say had it not seen it."""


def train_tagger(examples: Sequence[Example], recipe: TagRecipe, progress: Progress) -> TagModel:
    examples = [each for each in examples if each.reference and (each.tags or each.intent)]
    if not examples:
        raise TrainingError(
            "nothing to learn from: rows need `tags`, one for each word of the `reference`, or an `intent`"
        )
    types = sorted({kind for each in examples for kind, _, _ in spans_of(each.tags or ())})
    names = sorted({each.intent for each in examples if each.intent})
    if len(types) > MAX_TYPES or len(names) > MAX_INTENTS:
        limits = f"the limits are {MAX_TYPES:,} and {MAX_INTENTS:,}"
        raise TrainingError(f"there are {len(types):,} slot types and {len(names):,} intents; {limits}")
    if unknown := sorted(recipe.values.keys() - types):
        raise TrainingError(
            f"no sentence shows the listed slot type {unknown[0]}; there are: {', '.join(types)}"
        )
    intent_model, guesses = fit_intents(examples, names, progress)
    rows = [(each, guess) for each, guess in zip(examples, guesses) if each.tags or not types]
    made_up = [*_with_listed_values(rows, recipe.values), *_without_leading_slots(rows)]
    tokens = _tokens([*rows, *made_up], tag_names(types))
    listed = [value.split() for values in recipe.values.values() for value in values]
    vocabulary, width = Vocabulary(recipe.values), WIDTH if recipe.sees_right else REACH + 1
    fit = partial(_fit_tagger, tokens, 2 * len(types) + 1, vocabulary, width)
    tagger, crf = map(fit, progress([False, True], "training taggers"))
    language_model = estimate([*(example.reference for example in examples), *listed])
    knowledge = Knowledge(tagger, language_model, intent_model, crf, SlotWords.of(examples, listed))
    return TagModel(types, names, knowledge)


def fit_intents(
    examples: Sequence[Example], names: list[str], progress: Progress
) -> tuple[IntentModel | None, Singles]:
    guesses = np.zeros((len(examples), len(names)), np.float32)
    if not names:
        return None, guesses
    bags = [Bag.of(each.reference) for each in examples]
    sentences = Sentences.of(bags)
    number = {name: index for index, name in enumerate(names)}
    labels = np.array([number.get(each.intent or "", -1) for each in examples], np.int32)
    folds = hashes_of(" ".join(each.reference) for each in examples) % _INTENT_FOLDS
    for fold in progress(range(_INTENT_FOLDS), "learning intents"):
        model = sentences.fit(np.flatnonzero((labels >= 0) & (folds != fold)), labels, len(names))
        guesses[folds == fold] = softmax(sentences.logits(model, np.flatnonzero(folds == fold)))
    rows = np.flatnonzero(labels >= 0)
    domain = Domain.of([bags[row] for row in rows], labels[rows], len(names))
    return IntentModel(sentences.fit(rows, labels, len(names)), domain), guesses


def _with_listed_values(
    rows: Sequence[tuple[Example, Singles]], lists: Mapping[str, Sequence[str]]
) -> Iterator[tuple[Example, Singles]]:
    """Sentences with some listed values put in. They show what being listed means, if no real one does."""
    generator = random.Random(0)
    for kind, values in sorted(lists.items()):
        places = [(row, span) for row in rows for span in spans_of(row[0].tags or ()) if span.type == kind]
        for _ in range(min(_SENTENCES_PER_VALUE * len(values), _SENTENCES_PER_LIST)):
            (example, guess), (_, first, last) = generator.choice(places)
            value = generator.choice(values).split()
            words, tags = list(example.reference), list(example.tags or ())
            words[first : last + 1] = value
            tags[first : last + 1] = [f"B-{kind}", *[f"I-{kind}"] * (len(value) - 1)]
            yield replace(example, reference=tuple(words), tags=tuple(tags)), guess


def _without_leading_slots(rows: Sequence[tuple[Example, Singles]]) -> Iterator[tuple[Example, Singles]]:
    """For slots that only ever follow another. From "a large latte" alone, "a latte" would give a size."""
    leaders = [
        {after: before for before, after in pairwise(spans) if before.last_word + 1 == after.first_word}
        for spans in (spans_of(example.tags or ()) for example, _ in rows)
    ]
    seen_unled = {
        span.type
        for (example, _), own in zip(rows, leaders)
        for span in spans_of(example.tags or ())
        if span not in own
    }
    for (example, guess), own in zip(rows, leaders):
        for span, (_, first, last) in own.items():
            if span.type not in seen_unled:
                words, tags = (
                    (*each[:first], *each[last + 1 :]) for each in (example.reference, example.tags or ())
                )
                yield replace(example, reference=words, tags=tags), guess


def _tokens(rows: Sequence[tuple[Example, Singles]], names: Sequence[str]) -> _Tokens:
    ids, number, padded = {NO_WORD: 0}, {name: tag for tag, name in enumerate(names)}, [0] * REACH
    for example, _ in rows:
        padded += [*(ids.setdefault(word, len(ids)) for word in example.reference), *[0] * REACH]
    windows = np.lib.stride_tricks.sliding_window_view(np.array(padded, np.int32), WIDTH)
    tags = [number[tag] for example, _ in rows for tag in example.tags or ["O"] * len(example.reference)]
    bounds = np.cumsum([0, *(len(example.reference) for example, _ in rows)])
    intents = np.array([guess for _, guess in rows])
    return _Tokens(list(ids), windows[windows[:, REACH] > 0], np.array(tags, np.int32), bounds, intents)


def _fit_tagger(tokens: _Tokens, tag_count: int, vocabulary: Vocabulary, width: int, is_crf: bool) -> Tagger:
    by_word = np.array(list(map(vocabulary.word_keys, tokens.words)))
    used = np.count_nonzero(by_word, axis=0) > 0
    own = [by_word[:, place, used[place]][tokens.windows[:, place]] for place in range(width)]
    keys = np.concatenate([*own, pair_keys(hashes_of(tokens.words)[tokens.windows], width)], axis=1)
    linear = blank_model(
        keys, tokens.tags, width * EMBEDDING_SIZE + tokens.intents.shape[1], tag_count, _FREQUENT
    )
    features, vectors = linear.index.positions(keys), np.array(list(map(embed, tokens.words)))
    transitions = np.zeros((tag_count, tag_count), np.float32)
    transition_steps, is_valid = AdaGrad(transitions, _DENSE_RATE), may_follow(tag_count)

    def slopes(tags: Ints, bounds: Ints, scores: Singles) -> Singles:
        before = np.roll(tags, 1)
        before[bounds[:-1]] = OUTSIDE
        if is_crf:
            expected, counts = expectations(masses_of(scores), np.exp(transitions) * is_valid, bounds)
        else:
            expected = softmax(np.where(is_valid[before], scores + transitions[before], -np.inf))
            counts = np.eye(tag_count, dtype=np.float32)[before].T @ expected
        expected[np.arange(len(tags)), tags] -= 1
        np.subtract.at(counts, (before, tags), 1)
        transition_steps.step(counts)
        return expected

    def batches() -> Iterator[Batch]:
        generator, count = np.random.default_rng(int(is_crf)), len(tokens.intents) // _BATCH + 1
        for _ in range(max(_PASSES, _LEAST_BATCHES // count)):
            for chosen in np.array_split(generator.permutation(len(tokens.intents)), count):
                lengths = tokens.bounds[chosen + 1] - tokens.bounds[chosen]
                bounds = np.append(0, lengths.cumsum()).astype(np.int32)
                rows = np.arange(bounds[-1]) + np.repeat(tokens.bounds[chosen] - bounds[:-1], lengths)
                context = vectors[tokens.windows[rows, :width]].reshape(len(rows), -1)
                dense = np.concatenate([context, tokens.intents[chosen].repeat(lengths, axis=0)], axis=1)
                values = np.ones((len(rows), keys.shape[1]), np.float32)
                yield Batch(features[rows], values, dense, partial(slopes, tokens.tags[rows], bounds))

    fit_sparse(linear, batches(), _RATE, _DENSE_RATE, _DROPOUT)
    return Tagger(linear.without_small_weights(LEAST_WEIGHT), transitions, vocabulary, width)
