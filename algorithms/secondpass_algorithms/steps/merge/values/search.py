"""A beam search, symbol by symbol, for the strings of an automaton that all the tries together support.

    score(s) = prior(s) + the sum over tries t of
               log(UNRELATED + the sum over t's hypotheses h of share[h] weight(s, h))

A prefix is scored in the same way, with the weight that it has at all of a hypothesis's nodes.
"""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, at, kernel
from secondpass_algorithms.steps.merge.values.automata import Automaton
from secondpass_algorithms.steps.merge.values.evidence import UNRELATED, Evidence
from secondpass_algorithms.steps.merge.values.symbols import LONGEST_VALUE, SILENT, SYMBOLS
from secondpass_algorithms.steps.merge.values.trellis import Trellis, advance

WIDTH = 24
"""Prefixes kept at each length. By judgement, for speed."""
_MARGIN = 14.0  # Nats. A prefix so far behind the best one or the best string is dropped. By judgement.
_NEGLIGIBLE = 1e-4  # Of a try's weight: an arc with less is not consulted on which symbol comes next.


def best_values(
    evidence: Evidence, automaton: Automaton, count: int, width: int = WIDTH, margin: float = _MARGIN
) -> list[str]:
    """Up to `count` strings, best first."""
    trellis = evidence.trellis
    sizes = np.diff(trellis.bounds)
    start = trellis.start()[0] * evidence.shares.repeat(sizes)
    scores, parents, symbols = _search(
        trellis, automaton, start, evidence.try_of.repeat(sizes), width, margin
    )
    found = []
    for place in np.argsort(-scores, kind="stable")[:count].tolist():
        if scores[place] > -np.inf:
            backwards, entry = [], place
            while entry:
                backwards.append(SYMBOLS[symbols[entry]])
                entry = parents[entry]
            found.append("".join(reversed(backwards)))
    return found


@kernel
def _search(
    trellis: Trellis, automaton: Automaton, start: Floats, try_of: Longs, width: int, margin: float
) -> tuple[Floats, Ints, Ints]:
    """For each kept prefix: its score as a whole string, the prefix before it, and its last symbol."""
    room, tries = width * LONGEST_VALUE + 1, try_of[-1] + 1
    scores, priors = np.full(room, -np.inf), np.zeros(room)
    parents, symbols, states = np.zeros(room, np.int32), np.zeros(room, np.int32), np.zeros(room, np.int32)
    rows, next_rows = np.empty((width, len(start))), np.empty((width, len(start)))
    rows[0] = start
    offers, moves = np.empty(width * SILENT), np.empty((width * SILENT, 2), np.int64)
    first, stop, best = 0, 1, -np.inf
    for _ in range(LONGEST_VALUE):
        offered, top = 0, best
        for entry in range(first, stop):
            ahead = _next_symbols(trellis, rows[entry - first], try_of, tries)
            for move in range(automaton.offsets[states[entry]], automaton.offsets[states[entry] + 1]):
                offers[offered] = priors[entry] + automaton.weight[move]
                for each in range(tries):
                    offers[offered] += np.log(ahead[each, automaton.symbol[move]])
                moves[offered, 0], moves[offered, 1] = entry, move
                top, offered = max(top, offers[offered]), offered + 1
        near = np.flatnonzero(offers[:offered] >= top - margin)
        kept = near[np.argsort(-offers[near])[:width]]
        for rank in range(len(kept)):
            parent, move, entry = moves[kept[rank], 0], moves[kept[rank], 1], stop + rank
            parents[entry], symbols[entry] = parent, automaton.symbol[move]
            states[entry], priors[entry] = automaton.target[move], priors[parent] + automaton.weight[move]
            advance(trellis, rows[parent - first], symbols[entry], next_rows[rank])
            ended = np.full(tries, UNRELATED)
            for bound in trellis.bounds[1:]:
                ended[try_of[bound - 1]] += next_rows[rank, bound - 1]
            scores[entry] = priors[entry] + automaton.final[states[entry]] + np.log(ended).sum()
            best = max(best, scores[entry])
        first, stop, rows, next_rows = stop, stop + len(kept), next_rows, rows
    return scores[:stop], parents, symbols


@kernel
def _next_symbols(trellis: Trellis, row: Floats, try_of: Longs, tries: int) -> Floats:
    """For each try, about the weight that the prefix would have with each symbol added."""
    totals, ahead = np.zeros(tries), np.empty((tries, SILENT))
    source, weights = trellis.source, trellis.weights
    for node in range(len(row)):
        totals[at(try_of[node])] += row[node]
    for each in range(tries):
        for symbol in range(SILENT):
            ahead[each, symbol] = UNRELATED + totals[each] * trellis.missed[symbol]
    for arc in range(len(source)):
        reached, own = row[at(source[arc])], at(try_of[at(source[arc])])
        if reached > _NEGLIGIBLE * totals[own]:
            for symbol in range(SILENT):
                ahead[own, symbol] += reached * weights[symbol, arc]
    return ahead
