"""From tokens and a budget to the words that stay."""

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.beam import beam_search
from secondpass_algorithms.steps.compress.dual import decode_jointly, joint_score
from secondpass_algorithms.steps.compress.facts import amounts_and_dates, numbers
from secondpass_algorithms.steps.compress.features import Sentence, bits_of, mask_of
from secondpass_algorithms.steps.compress.introducers import complements, objects
from secondpass_algorithms.steps.compress.model import CompressModel, bigram_scores
from secondpass_algorithms.steps.compress.needs import Need, filled, first_unmet, with_needed
from secondpass_algorithms.steps.compress.negation import scopes
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.compress.sequence_model import best_sequence
from secondpass_algorithms.steps.compress.splitting import pieces
from secondpass_algorithms.steps.compress.tree_model import best_derivation
from secondpass_algorithms.steps.results import Compression

_DECISIVE = 1e5  # A word's score that no model can outweigh.
# The rest were set by judgement.
_TINY_LENGTH, _MARK_PENALTY = 3, 50.0  # In so few words, punctuation should lose to any word.
_BEAM_WIDTH = 5  # A wider beam misses less, and takes longer.
_MAX_BEAM_WORDS = 5000  # Bounds the time of one request.
_MAX_BRANCHES = 8  # Each costs a few more decodings, and may find a better way to keep a needed word.


class _Solution(NamedTuple):
    score: float
    kept: int
    is_optimal: bool


_Solver = Callable[[Floats, int], _Solution]


def compress(
    tokens: Sequence[str],
    length: int | None,
    required: Collection[int],
    method: Compressor,
    model: CompressModel,
    parser: Parser,
) -> Compression:
    """Keep `length` tokens, or as many as the model expects to. The `required` ones stay even beyond that."""
    if len(tokens) <= max(length or 0, 1):
        return Compression([True] * len(tokens), True)
    if method is Compressor.BEAM and len(tokens) > _MAX_BEAM_WORDS:
        raise LimitError(f"there are {len(tokens):,} words; the limit for beam search is {_MAX_BEAM_WORDS:,}")
    parts = list(pieces(tokens))
    sentences = [Sentence(tokens[part], parser.parse(tokens[part])) for part in parts]
    needs = [list(_needs(each, model.is_guarded)) for each in sentences]
    wanted = np.isin(np.arange(len(tokens)), list(required))
    forced = [  # A preposition between two slots is not worth exceeding the budget.
        with_needed(mask_of(wanted[part]), [need for need in each if not need.given])
        for part, each in zip(parts, needs)
    ]
    logits = list(map(model.salience.logits, sentences))
    length = length or max(round(float(sigmoid(np.concatenate(logits)).sum())), 1)
    if model.is_guarded:
        forced = _with_facts(forced, sentences, needs, length)
    masks, is_optimal, unspent = list[int](), len(parts) == 1, 0
    budgets = _budgets(logits, forced, length)
    for sentence, own, must, rules, budget in zip(sentences, logits, forced, needs, budgets):
        solve = _sparing_marks(solver(sentence, own, method, model), sentence)
        solution = _keeping_needed(solve, own, min(budget + unspent, len(own)), must, rules)
        masks.append(solution.kept)
        unspent += budget - solution.kept.bit_count()
        is_optimal &= solution.is_optimal
    if not any(masks):  # Nothing fits, as with "twenty five" in one word. Too much is better than nothing.
        masks[0] = min(
            (with_needed(1 << word, needs[0]) for word in range(len(logits[0]))), key=int.bit_count
        )
    kept = np.concatenate([bits_of(mask, len(own)) for mask, own in zip(masks, logits)])
    return Compression(kept.astype(np.bool_).tolist(), is_optimal)


def _needs(sentence: Sentence, is_guarded: bool) -> Iterator[Need]:
    yield from starmap(Need, scopes(sentence))
    for words, _ in numbers(sentence.tokens):  # Part of a number is another number.
        bits = [1 << word for word in words]
        yield from (Need(bit, sum(bits) - bit) for bit in bits if len(bits) > 1)
    if is_guarded:
        yield from complements(sentence)
        yield from objects(sentence)


def _with_facts(
    forced: Sequence[int], sentences: Sequence[Sentence], needs: Sequence[Sequence[Need]], length: int
) -> list[int]:
    """Amounts and dates stay too, from the first on, as far as the budget goes."""
    masks, room = list(forced), length - sum(must.bit_count() for must in forced)
    for piece, sentence in enumerate(sentences):
        for word in amounts_and_dates(sentence.tokens):
            added = with_needed(masks[piece] | 1 << word, needs[piece]) & ~masks[piece]
            if added.bit_count() <= room:
                masks[piece] |= added
                room -= added.bit_count()
    return masks


def _budgets(logits: Sequence[Floats], forced: Sequence[int], length: int) -> list[int]:
    """Each piece gets as many words as it has among the most salient of all."""
    ranks = np.concatenate([own + _DECISIVE * bits_of(must, len(own)) for own, must in zip(logits, forced)])
    owners = np.repeat(np.arange(len(logits)), list(map(len, logits)))
    chosen = (-ranks).argsort(kind="stable")[: max(length, sum(must.bit_count() for must in forced))]
    budgets: list[int] = np.bincount(owners[chosen], minlength=len(logits)).tolist()
    return budgets


def solver(sentence: Sentence, salience: Floats, method: Compressor, model: CompressModel) -> _Solver:
    """From extra scores for the words, and a length, to the method's best compression."""
    balance, tree = model.balance, model.tree_scores(sentence)
    if method in (Compressor.BIGRAM, Compressor.TREE_BIGRAM):
        triples = balance.bigrams * bigram_scores(sentence, model.bigram_weights)
        triples[:, :, 1:-1] += balance.salience * salience
    elif method is not Compressor.TREE:
        triples = balance.language_model * model.trigram_scores(sentence)

    def solve(extra: Floats, length: int) -> _Solution:
        match method:
            case Compressor.TREE:
                return _Solution(*best_derivation(tree, extra, length), True)
            case Compressor.BIGRAM | Compressor.LM:
                return _Solution(*best_sequence(triples, extra, length), True)
            case Compressor.BEAM:
                kept = beam_search(tree, triples, extra, length, _BEAM_WIDTH)
                return _Solution(joint_score(tree, triples, extra, kept), kept, False)
        return _Solution(*decode_jointly(tree, triples, extra, length))

    return solve


def _sparing_marks(solve: _Solver, sentence: Sentence) -> _Solver:
    """The models never saw a budget so small that a full stop is a waste."""
    is_mark = np.array([not any(map(str.isalnum, token)) for token in sentence.tokens])
    return lambda extra, length: solve(extra - _MARK_PENALTY * is_mark * (length <= _TINY_LENGTH), length)


def _keeping_needed(
    solve: _Solver, salience: Floats, length: int, forced: int, needs: Sequence[Need]
) -> _Solution:
    """Branch and bound: if the best solution loses needed words, one stays or all their scope goes."""
    frontier: list[tuple[float, int, int, int]] = []
    count, is_optimal, kept = len(salience), True, 0

    def branch(must: int, must_not: int) -> None:
        nonlocal is_optimal
        if not must & must_not and must.bit_count() <= length <= count - must_not.bit_count():
            score, kept, is_sure = solve(
                _DECISIVE * (bits_of(must, count) - bits_of(must_not, count)), length
            )
            heapq.heappush(frontier, (_DECISIVE * must.bit_count() - score, kept, must, must_not))
            is_optimal &= is_sure

    sole = [need for need in needs if need.words.bit_count() == 1]
    branch(forced, 0)
    for _ in range(_MAX_BRANCHES):
        if not frontier:
            break
        loss, kept, must, must_not = heapq.heappop(frontier)
        if (lost := first_unmet(kept, needs)) is None:
            return _Solution(-loss, kept, is_optimal)
        for word in range(count):
            if lost.words >> word & 1:
                branch(with_needed(must | 1 << word, sole), must_not)
        branch(must, must_not | lost.words | lost.scope)
        if lost.given:
            branch(must, must_not | lost.words | lost.given)
    # The search gave up. The words of its last proposal come first, and the more salient among them.
    order = (-salience - _DECISIVE * bits_of(kept, count)).argsort(kind="stable").tolist()
    return _Solution(-np.inf, filled(forced, order, length, needs), False)
