"""From tokens and a budget to the words that stay."""

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.beam import beam_search
from secondpass_algorithms.steps.compress.dual import decode_jointly, joint_score
from secondpass_algorithms.steps.compress.features import Sentence, bits_of, mask_of
from secondpass_algorithms.steps.compress.model import CompressModel, bigram_scores
from secondpass_algorithms.steps.compress.negation import scopes
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_algorithms.steps.compress.sequence_model import best_sequence
from secondpass_algorithms.steps.compress.splitting import pieces
from secondpass_algorithms.steps.compress.tree_model import best_derivation
from secondpass_algorithms.steps.results import Compression
from secondpass_algorithms.text.units import units_of

_DECISIVE = 1e5  # A word's score that no model can outweigh.
# The rest were set by judgement.
_TINY_LENGTH, _MARK_PENALTY = 3, 50.0  # In so few words, punctuation should lose to any word.
_BEAM_WIDTH = 5  # A wider beam misses less, and takes longer.
_MAX_BEAM_WORDS = 5000  # Bounds the time of one request.
_MAX_BRANCHES = 8  # Each costs up to two more decodings, and may find a better way to keep a needed word.


class _Solution(NamedTuple):
    score: float
    kept: int
    is_optimal: bool


_Solver = Callable[[Floats, int], _Solution]
_Need = tuple[int, int]
"""A word's bit, and the bits of its scope: the words that must not stay without it."""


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
    needs = [[*scopes(each), *_number_parts(each.tokens)] for each in sentences]
    wanted = np.isin(np.arange(len(tokens)), list(required))
    forced = [_with_needed(mask_of(wanted[part]), each) for part, each in zip(parts, needs)]
    logits = list(map(model.salience.logits, sentences))
    kept, is_optimal = list[bool](), len(parts) == 1
    budgets = _budgets(logits, forced, length)
    for sentence, own, must, rules, budget in zip(sentences, logits, forced, needs, budgets):
        solve = _sparing_marks(solver(sentence, own, method, model), sentence)
        solution = _keeping_needed(solve, len(own), budget, must, rules)
        kept += bits_of(solution.kept, len(own)).astype(np.bool_).tolist()
        is_optimal &= solution.is_optimal
    return Compression(kept, is_optimal)


def _number_parts(tokens: Sequence[str]) -> Iterator[_Need]:
    """Part of a number is another number, so its words stay or go together."""
    for is_number, group in groupby(units_of(tokens), lambda unit: unit.is_number):
        if is_number:
            units = list(group)
            bits = [1 << word for word in range(units[0].first, units[-1].stop)]
            yield from ((bit, sum(bits) - bit) for bit in bits if len(bits) > 1)


def _with_needed(kept: int, needs: Sequence[_Need]) -> int:
    while missing := sum(bit for bit, scope in needs if kept & scope and not kept & bit):
        kept |= missing
    return kept


def _budgets(logits: Sequence[Floats], forced: Sequence[int], length: int | None) -> list[int]:
    """Each piece gets as many words as it has among the most salient of all."""
    length = length or max(round(float(sigmoid(np.concatenate(logits)).sum())), 1)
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
    solve: _Solver, count: int, length: int, forced: int, needs: Sequence[_Need]
) -> _Solution:
    """Branch and bound: if the best solution loses a needed word, either it stays or all its scope goes."""
    frontier: list[tuple[float, int, int, int]] = []
    is_optimal = True

    def branch(must: int, must_not: int) -> None:
        nonlocal is_optimal
        if not must & must_not and must.bit_count() <= length <= count - must_not.bit_count():
            score, kept, is_sure = solve(
                _DECISIVE * (bits_of(must, count) - bits_of(must_not, count)), length
            )
            heapq.heappush(frontier, (_DECISIVE * must.bit_count() - score, kept, must, must_not))
            is_optimal &= is_sure

    branch(forced, 0)
    for _ in range(_MAX_BRANCHES):
        if not frontier:
            break
        loss, kept, must, must_not = heapq.heappop(frontier)
        lost = next(((bit, scope) for bit, scope in needs if kept & scope and not kept & bit), None)
        if lost is None:
            return _Solution(-loss, kept, is_optimal)
        branch(_with_needed(must | lost[0], needs), must_not)
        branch(must, must_not | lost[0] | lost[1])
    # With many such words, they simply come first.
    for bit, _ in needs:
        forced |= bit * (forced.bit_count() < length)
    return solve(_DECISIVE * bits_of(forced, count), length)._replace(is_optimal=False)
