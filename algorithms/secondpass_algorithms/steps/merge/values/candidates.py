"""The rival values of a turn, with the features by which they are ranked."""

import re
from datetime import date
from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.steps.merge.values.automata import Automaton, prefix_tree
from secondpass_algorithms.steps.merge.values.dates import best_dates, year_prior
from secondpass_algorithms.steps.merge.values.evidence import UNRELATED, Evidence
from secondpass_algorithms.steps.merge.values.names import Names, name_symbols
from secondpass_algorithms.steps.merge.values.patterns import Pattern, compiled
from secondpass_algorithms.steps.merge.values.search import best_values
from secondpass_algorithms.steps.merge.values.symbols import ALPHANUMERIC, LONGEST_VALUE, MARKS, ODDS, folded
from secondpass_algorithms.text.expectation import Expectation

_PATTERNS = {
    "code": "[A-Z0-9]+",
    "number": r"-?[0-9]+(\.[0-9]+)?",
    "email": r"[a-z0-9]+([._+-][a-z0-9]+)*@[a-z0-9]+([.-][a-z0-9]+)*\.[a-z]{2,}",
}
_SEARCHED = 30  # By judgement: later ones hold next to no probability.
_DATE_LENGTH = 7  # Symbols, typically.


class Rivals(NamedTuple):
    symbols: list[str]
    """Dates are in ISO form."""
    features: Floats
    support: Floats
    """Rivals by tries: the log of the factor by which the try makes it likelier."""
    lengths: Floats


class Allowed(NamedTuple):
    printed: dict[str, str]
    """The user's own text, by its symbols."""
    search: Automaton | list[date]


def symbols_of(text: str, kind: str) -> str:
    """What identifies a value. Empty if the text is none."""
    if kind == "date":
        try:
            return date.fromisoformat(text).isoformat()
        except ValueError:
            return ""
    if kind == "name":
        return name_symbols(text)
    others = {"code": "[^a-z0-9]", "number": r"[^0-9.-]|(?<=.)-", "email": "[^a-z0-9.@_+-]"}[kind]
    return re.sub(others, "", folded(text))


@lru_cache(maxsize=4)
def allowed_by(expect: Expectation) -> Allowed:
    printed: dict[str, str] = {}
    for index, text in enumerate(expect.values):
        symbols = symbols_of(text, expect.type)
        if not 0 < len(symbols) <= LONGEST_VALUE:
            wanted = (
                "a date such as 1979-09-27"
                if expect.type == "date"
                else f"1 to {LONGEST_VALUE} Latin letters or digits"
            )
            raise InvalidInputError(f"expect.values[{index}] is {text!r}; a {expect.type} must be {wanted}")
        printed.setdefault(symbols, symbols if expect.type == "date" else text)
    if expect.type == "date":
        return Allowed(printed, list(map(date.fromisoformat, printed)))
    return Allowed(printed, prefix_tree(dict.fromkeys(printed, 1.0)))


def pattern_of(expect: Expectation) -> Pattern:
    return compiled(expect.pattern or _PATTERNS[expect.type], ALPHANUMERIC + MARKS * (expect.type != "code"))


def rivals_of(evidence: Evidence, expect: Expectation, names: Names) -> Rivals:
    """Values that are not allowed take part too: if one is far better, no allowed value fits."""
    allowed = allowed_by(expect).search
    if isinstance(allowed, list):
        days, weights = best_dates(evidence, expect.order, allowed, _SEARCHED)
        symbols, lengths = [day.isoformat() for day in days], np.full(len(days), float(_DATE_LENGTH))
        return _rivals(symbols, weights, lengths, evidence, year_prior(day.year for day in days))
    is_name = expect.type == "name"
    free = (
        names.candidates(evidence)
        if is_name
        else best_values(evidence, pattern_of(expect).automaton, _SEARCHED)
    )
    symbols = sorted({*free, *(best_values(evidence, allowed, _SEARCHED) if expect.values else ())})
    lengths = np.array([len(each) - each.count(" ") for each in symbols], np.float64)
    own = names.features(symbols, evidence) if is_name and symbols else np.zeros((len(symbols), 0))
    if expect.type == "code":
        # Each try's support includes how common its symbols were in training, which should count only once.
        rarities = [sum(map(evidence.confusions.rarity.__getitem__, each)) for each in symbols]
        own = np.array(rarities).reshape(-1, 1) * evidence.try_of[-1]
    return _rivals(symbols, evidence.trellis.weigh(symbols), lengths, evidence, own)


def _rivals(symbols: list[str], weights: Floats, lengths: Floats, evidence: Evidence, own: Floats) -> Rivals:
    """Less `chance`, a try's support is the log probability of the value given that try alone."""
    chance, support = lengths[:, None] * log(ODDS), np.log(UNRELATED + weights @ evidence.by_try)
    given, each = support - chance, np.log(UNRELATED + weights) - chance
    features = [
        given @ (1 - evidence.is_said),
        given @ evidence.is_said,
        each @ evidence.shares,
        each[:, evidence.leaders].sum(axis=1),
        chance * (given.shape[1] - 1),
        given.mean(axis=1),
        given.max(axis=1),
    ]
    return Rivals(symbols, np.column_stack([*features, own]), support, lengths)
