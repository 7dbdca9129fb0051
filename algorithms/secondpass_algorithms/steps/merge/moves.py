"""The moves of an edit script, and which of them each merger may make."""

from collections.abc import Callable
from enum import Enum, IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.steps.merge.options import Merger


class State(IntEnum):
    """What the last move did. A run of one kind of gap costs extra to open, which makes gaps affine."""

    START = 0
    LEADING = 1
    PAIRING = 2
    ADDING = 3
    DROPPING = 4
    KEEPING = 5
    IGNORING = 6
    TRAILING = 7
    OVERRULING = 8
    DONE = 9


_FOLLOWING_ANSWER = (State.PAIRING, State.ADDING, State.DROPPING)
_FOLLOWING_ORIGINAL = (State.OVERRULING, State.KEEPING, State.IGNORING)


class Says(IntEnum):
    NOTHING = 0
    ORIGINAL = 1
    ANSWER = 2
    EITHER = 3
    """The answer gets the credit, unless the word was on the original's best path."""


class Move(Enum):
    """Whether each reads the original, whether it reads the answer, whose word it says, and its state."""

    LEAD = (True, False, Says.ORIGINAL, State.LEADING)
    """Copy a word that comes before the place where the answer belongs."""
    TRAIL = (True, False, Says.ORIGINAL, State.TRAILING)
    """Copy a word that comes after it."""
    KEEP = (True, False, Says.ORIGINAL, State.KEEPING)
    """Keep a word that the answer skips."""
    DROP = (True, False, Says.NOTHING, State.DROPPING)
    ADD = (False, True, Says.ANSWER, State.ADDING)
    IGNORE = (False, True, Says.NOTHING, State.IGNORING)
    MATCH = (True, True, Says.EITHER, State.PAIRING)
    CONCUR = (True, True, Says.EITHER, State.OVERRULING)
    """A match that remembers that the original was last followed, since changing sides has a cost."""
    CORRECT = (True, True, Says.ANSWER, State.PAIRING)
    """Pair two different words and say the answer's."""
    OVERRULE = (True, True, Says.ORIGINAL, State.OVERRULING)
    """Pair two different words and say the original's."""
    OPEN = (False, True, Says.NOTHING, State.START)
    """Skip carrier phrases before the answer."""
    CLOSE = (False, True, Says.NOTHING, State.DONE)

    def __init__(self, reads_original: bool, reads_answer: bool, says: Says, state: State) -> None:
        self.reads, self.says, self.state = (reads_original, reads_answer), says, state


_CARRIERS = (Move.OPEN, Move.CLOSE)
_MOVES = {
    Merger.REPLACE: (Move.DROP, Move.ADD, *_CARRIERS),
    Merger.INSERT: (Move.LEAD, Move.DROP, Move.ADD, Move.TRAIL, *_CARRIERS),
    Merger.LEVENSHTEIN: (Move.MATCH, Move.CORRECT, Move.KEEP, Move.ADD, *_CARRIERS),
}


_STEP_FEATURES: dict[str, Callable[[State, State], bool]] = {
    "each": lambda old, new: True,
    "opening": lambda old, new: old != new,
    "first": lambda old, new: old is State.START,
    "to_original": lambda old, new: old in _FOLLOWING_ANSWER and new in _FOLLOWING_ORIGINAL,
    "to_answer": lambda old, new: old in _FOLLOWING_ORIGINAL and new in _FOLLOWING_ANSWER,
}


class Grammar(NamedTuple):
    """The order in which a merger's moves may come. Arrays are by move, or by state and move."""

    moves: tuple[Move, ...]
    reads: Bools
    says: Ints
    state_after: Ints
    allowed: Bools
    final: Bools
    features: dict[str, Floats]
    """By move and state."""


@cache
def grammar_of(merger: Merger) -> Grammar:
    moves = _MOVES.get(merger, tuple(Move))
    if merger is Merger.LEVENSHTEIN:  # The paper's transducer of one state.
        states, after = [State.START], [State.START] * len(moves)
        allowed = [[True] * len(moves)]
    else:
        states, after = list(State), [move.state for move in moves]
        allowed = [[_may_follow(state, move) for move in moves] for state in states]
    return Grammar(
        moves,
        np.array([move.reads for move in moves]),
        np.array([move.says for move in moves], np.int32),
        np.array(after, np.int32),
        np.array(allowed),
        np.array([state is not State.KEEPING for state in states]),
        {
            name: np.array([[holds(old, new) for old in states] for new in after], np.float64)
            for name, holds in _STEP_FEATURES.items()
        },
    )


def _may_follow(state: State, move: Move) -> bool:
    """Each way to merge should be one script, not many that differ only in the order of their gaps."""
    if state in (State.TRAILING, State.DONE):
        return state is State.TRAILING and move in (Move.TRAIL, Move.CLOSE)
    match move:
        case Move.OPEN:
            return state is State.START
        case Move.LEAD:
            return state in (State.START, State.LEADING)
        case Move.KEEP:
            return state not in (State.START, State.LEADING)
        case Move.TRAIL | Move.CLOSE:
            return state is not State.KEEPING
        case Move.MATCH | Move.CONCUR:
            return (state in _FOLLOWING_ORIGINAL) == (move is Move.CONCUR)
        case Move.DROP:
            return state not in (State.ADDING, State.IGNORING)
    return True
