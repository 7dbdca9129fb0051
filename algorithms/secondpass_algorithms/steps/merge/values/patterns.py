"""Compiles a user's regular expression to an automaton, within limits. Nothing here backtracks.

Python parses it, Thompson's construction gives a nondeterministic automaton over printed characters, and
the subset construction a deterministic one over spoken symbols, in which separators are silent.
"""

import re
import warnings
from collections import deque
from collections.abc import Iterable
from functools import lru_cache
from importlib import import_module
from math import inf, log
from typing import Any

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.steps.merge.values.automata import Automaton, automaton_of
from secondpass_algorithms.steps.merge.values.symbols import ALPHANUMERIC, LONGEST_VALUE, ODDS

# Set by judgement: far above any real code's needs, and reached within a fraction of a second.
_LONGEST_PATTERN, _MOST_STATES, _MOST_WORK = 1000, 4000, 400_000

_PARSER = import_module("re._parser")  # Private, but the only parser that is sure to agree with `re`.
_PRINTABLE = frozenset(map(chr, range(32, 127)))
_CATEGORIES = {
    f"CATEGORY_{name}": frozenset(filter(re.compile(escape).match, _PRINTABLE))
    for plain, letter in (("DIGIT", "d"), ("WORD", "w"), ("SPACE", "s"))
    for name, escape in ((plain, rf"\{letter}"), (f"NOT_{plain}", rf"\{letter.upper()}"))
}
_ENDS = ("AT_BEGINNING", "AT_BEGINNING_STRING", "AT_END", "AT_END_STRING", "AT_BOUNDARY")
_START, _END = 0, 1


class Pattern:
    """`spoken` are the characters that a caller says. The pattern's others are only printed."""

    def __init__(self, pattern: str, spoken: str) -> None:
        if len(pattern) > _LONGEST_PATTERN:
            raise LimitError(
                f"expect.pattern has {len(pattern):,} characters; the limit is {_LONGEST_PATTERN:,}"
            )
        self._spoken, self._work = spoken, 0
        self._silent: list[list[tuple[int, str]]] = [[], []]
        self._said: list[dict[str, tuple[int, str]]] = [{}, {}]
        try:
            with warnings.catch_warnings(action="ignore"):
                parsed = _PARSER.parse(pattern)
            self._silent[self._sequence(parsed, _START)].append((_END, ""))
        except (re.error, OverflowError, ValueError) as error:
            raise InvalidInputError(f"expect.pattern is not a regular expression: {error}") from None
        except RecursionError:
            raise LimitError("expect.pattern is nested too deeply") from None
        self.automaton = self._deterministic()

    def printed(self, symbols: str) -> str | None:
        """In the pattern's own case, with the separators that it requires. None if it does not match."""
        queue, seen = deque([(_START, 0, "")]), set()
        while queue:
            state, position, text = queue.popleft()
            if (state, position) == (_END, len(symbols)):
                return text
            if (state, position) not in seen:
                seen.add((state, position))
                if move := self._said[state].get(symbols[position : position + 1]):
                    queue.appendleft((move[0], position + 1, text + move[1]))
                for target, mark in self._silent[state]:
                    (queue.append if mark else queue.appendleft)((target, position, text + mark))
        return None

    def _spend(self, work: int, states: int) -> None:
        self._work += work
        if self._work > _MOST_WORK or states > _MOST_STATES:
            raise LimitError(
                f"expect.pattern is too complex: its automaton is limited to {_MOST_STATES:,} states; "
                "use smaller counts or fewer overlapping alternatives"
            )

    def _state(self, after: int | None = None) -> int:
        self._spend(1, len(self._said))
        self._silent.append([])
        self._said.append({})
        if after is not None:
            self._silent[after].append((len(self._said) - 1, ""))
        return len(self._said) - 1

    def _sequence(self, items: Iterable[tuple[Any, Any]], state: int) -> int:
        """Add the items after `state`, and return the state at their end."""
        state = self._state(after=state)
        for operator, argument in items:
            state = self._item(str(operator), argument, state)
        return state

    def _item(self, operator: str, argument: Any, state: int) -> int:
        if operator == "AT" and str(argument) in _ENDS:
            return state
        if operator == "SUBPATTERN":
            return self._sequence(argument[-1], state)
        end = self._state()
        if operator == "BRANCH":
            for branch in argument[1]:
                self._silent[self._sequence(branch, state)].append((end, ""))
        elif operator in ("MAX_REPEAT", "MIN_REPEAT"):
            least, most, body = argument
            for _ in range(least):
                state = self._sequence(body, state)
            if most == _PARSER.MAXREPEAT:
                state = self._state(after=state)
                self._silent[self._sequence(body, state)].append((state, ""))
            else:
                for _ in range(most - least):
                    self._silent[state].append((end, ""))
                    state = self._sequence(body, state)
            self._silent[state].append((end, ""))
        else:
            characters = sorted(_characters(operator, argument))  # Capitals come first, and are preferred.
            for character in characters:
                if character.lower() in self._spoken:
                    self._said[state].setdefault(character.lower(), (end, character))
            if marks := [each for each in characters if each.lower() not in self._spoken]:
                self._silent[state].append((end, marks[0]))
        return end

    def _closure(self, states: Iterable[int]) -> frozenset[int]:
        reached = set(states)
        pending = list(reached)
        while pending:
            new = {target for target, _ in self._silent[pending.pop()]} - reached
            reached |= new
            pending += new
        self._spend(len(reached), 0)
        return frozenset(state for state in reached if self._said[state] or state == _END)

    def _deterministic(self) -> Automaton:
        subsets, depths, states = [self._closure([_START])], [0], []
        number = {subsets[0]: 0}
        for subset, depth in zip(subsets, depths):  # Both grow on the way.
            targets: dict[str, list[int]] = {}
            for state in sorted(subset):
                self._spend(len(self._said[state]) // 4, len(subsets))
                for symbol, (target, _) in self._said[state].items():
                    targets.setdefault(symbol, []).append(target)
            closed = {each: self._closure(each) for each in dict.fromkeys(map(tuple, targets.values()))}
            for reached in closed.values():
                if number.setdefault(reached, len(subsets)) == len(subsets):
                    subsets.append(reached)
                    depths.append(depth + 1)
            states.append({key: (number[closed[tuple(each)]], -log(ODDS)) for key, each in targets.items()})
        ends = [depth for subset, depth in zip(subsets, depths) if _END in subset]
        if not ends or ends[0] > LONGEST_VALUE or not states[0]:
            raise InvalidInputError(
                f"expect.pattern matches no value of 1 to {LONGEST_VALUE} letters and digits"
            )
        return automaton_of(states, [0.0 if _END in subset else -inf for subset in subsets])


def _characters(operator: str, argument: Any) -> frozenset[str]:
    match operator:
        case "ANY":
            return _PRINTABLE
        case "LITERAL":
            return _PRINTABLE & {chr(argument)}
        case "NOT_LITERAL":
            return _PRINTABLE - {chr(argument)}
        case "RANGE":
            return frozenset(each for each in _PRINTABLE if argument[0] <= ord(each) <= argument[1])
        case "CATEGORY":
            return _CATEGORIES[str(argument)]
        case "IN":
            is_negated = str(argument[0][0]) == "NEGATE"
            members = frozenset[str]().union(
                *(_characters(str(op), each) for op, each in argument[is_negated:])
            )
            return _PRINTABLE - members if is_negated else members
    raise InvalidInputError(
        "expect.pattern may use only characters, classes, groups, alternatives and counts: "
        "no look-around, back-reference, conditional, atomic group or possessive count"
    )


@lru_cache(maxsize=32)
def compiled(pattern: str, spoken: str = ALPHANUMERIC) -> Pattern:
    return Pattern(pattern, spoken)
