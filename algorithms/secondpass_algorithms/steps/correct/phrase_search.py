"""The best sequence of phrases for a sequence of observations, which may be phones or a CTC model's frames.

A phrase is a row of cells, and ends in a state. With `t` observations read, the best score in cell `j` is

    read[t, j] = max(before[t - 1, j] + enter[t - 1, symbol[j]], read[t - 1, j] + stay[t - 1, symbol[j]])

where `before[t, j]` is the best of being about to enter `j`: `read[t, j - 1]`, or `before[t, j - 1]` and the
skip of that cell. Before a phrase's first cell stands the best state, with the move from it. A phrase must
read something, so none is made up from nothing. A bypass reads a fixed stretch, and ends in the last state.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, at, kernel


class Network(NamedTuple):
    bounds: Ints
    """Phrase `p` has the cells `bounds[p]:bounds[p + 1]`."""
    symbols: Ints
    skips: Floats
    """By cell, the score of passing it with nothing read."""
    states: Ints
    scores: Floats
    """Both by phrase."""
    moves: Floats
    """From state to state. State 0 stands for both ends of the sentence."""


class Observations(NamedTuple):
    enter: Floats
    stay: Floats
    """Both by observation and symbol."""
    bypass_bounds: Ints
    """Bypass `b` reads the observations `bypass_bounds[b]:bypass_bounds[b + 1]`."""
    bypass_scores: Floats


@kernel
def best_phrases(network: Network, observed: Observations) -> tuple[float, Ints]:
    """The best score, and its phrases in order. Bypass `b` is given as `~b`."""
    bounds, symbols, skips, states, scores, moves = network
    length, count = len(observed.enter), len(moves)
    ended = np.full((length + 1, count), -np.inf)  # By time and state, and then which phrase, begun when.
    phrases, begins = np.zeros((length + 1, count), np.int32), np.zeros((length + 1, count), np.int32)
    ready, sources = np.full((length + 1, count), -np.inf), np.zeros((length + 1, count), np.int32)
    read, read_since = np.full(len(symbols), -np.inf), np.zeros(len(symbols), np.int32)
    ended[0, 0] = 0.0
    for time in range(length + 1):
        for source in range(count):
            for state in range(count):
                score = ended[time, source] + moves[source, state]
                if score > ready[time, state]:
                    ready[time, state], sources[time, state] = score, source
        if time == length:
            break
        for bypass in range(len(observed.bypass_scores)):
            stop = observed.bypass_bounds[bypass + 1]
            if observed.bypass_bounds[bypass] == time < stop:
                ended[stop, -1] = ready[time, -1] + observed.bypass_scores[bypass]
                phrases[stop, -1], begins[stop, -1] = ~bypass, time
        enter, stay = observed.enter[time], observed.stay[time]
        for phrase, state in enumerate(states):
            before, since = ready[time, state] + scores[phrase], time
            done, done_since = -np.inf, 0
            for cell in range(at(bounds[phrase]), at(bounds[phrase + 1])):
                old, old_since, symbol = read[cell], read_since[cell], at(symbols[cell])
                read[cell] = old + stay[symbol]
                score = before + enter[symbol]
                if score > read[cell]:
                    read[cell], read_since[cell] = score, since
                before, done = before + skips[cell], done + skips[cell]
                if old > before:
                    before, since = old, old_since
                if read[cell] > done:
                    done, done_since = read[cell], read_since[cell]
            if done > ended[time + 1, state]:
                ended[time + 1, state] = done
                phrases[time + 1, state], begins[time + 1, state] = phrase, done_since
    backwards, time, state = [np.int32(0) for _ in range(0)], length, sources[length, 0]
    while time > 0 and ready[length, 0] > -np.inf:
        backwards.append(phrases[time, state])
        time = begins[time, state]
        state = sources[time, state]
    return ready[length, 0], np.array(backwards[::-1])
