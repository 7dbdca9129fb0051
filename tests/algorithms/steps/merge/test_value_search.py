"""The dynamic programs of values, against exhaustive search."""

import re
from datetime import date
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.steps.merge.values.confusions import Confusions
from secondpass_algorithms.steps.merge.values.dates import best_dates
from secondpass_algorithms.steps.merge.values.evidence import UNRELATED, Evidence, readings_of
from secondpass_algorithms.steps.merge.values.patterns import Pattern
from secondpass_algorithms.steps.merge.values.search import best_values
from secondpass_algorithms.steps.merge.values.symbols import ALPHANUMERIC, INDEX, ODDS, SILENT

quick = settings(max_examples=25, deadline=None, derandomize=True)
texts = st.lists(st.sampled_from(["a", "b", "1", "ab", "for", "bravo"]), min_size=1, max_size=2).map(" ".join)
patterns = st.recursive(
    st.sampled_from(["a", "b", "1", "[ab]", "[a-b1]", r"\d"]),
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{})".format, inner, inner)
        | st.builds("({}){}".format, inner, st.sampled_from(["*", "+", "?", "{2}", "{1,2}"]))
    ),
    max_leaves=4,
)
UNTRAINED = Confusions({})


def evidence_of(tries, kind="code"):
    return Evidence.of(readings_of(list(map(from_text, tries)), kind), UNTRAINED)


def over_all_paths(trellis, node, string):
    total = float(node == trellis.bounds[-1] - 1 and not string)
    if string:
        total += trellis.missed[INDEX[string[0]]] * over_all_paths(trellis, node, string[1:])
    for arc in np.flatnonzero(trellis.source == node):
        for column, rest in [(SILENT, string), *([(INDEX[string[0]], string[1:])] if string else [])]:
            if weight := trellis.weights[column, arc]:
                total += weight * over_all_paths(trellis, trellis.target[arc], rest)
    return total


def accepts(automaton, string):
    state = 0
    for symbol in string:
        moves = slice(*automaton.offsets[state : state + 2])
        state = dict(zip(automaton.symbol[moves], automaton.target[moves])).get(INDEX[symbol])
        if state is None:
            return False
    return automaton.final[state] == 0


@quick
@given(texts, st.text("ab4", max_size=2))
def test_a_weight_is_the_sum_over_paths(text, string):
    trellis = evidence_of([text]).trellis
    expected = over_all_paths(trellis, 0, string)
    assert trellis.weigh([string + "a", string])[1, 0] == pytest.approx(expected)
    assert trellis.reversed().weigh([string[::-1]])[0, 0] == pytest.approx(expected)


def test_an_arcs_use_is_its_share_of_the_paths():
    trellis = evidence_of(["a bravo"]).trellis
    uses, totals = trellis.uses("ab")
    for arc, column in product(np.flatnonzero(trellis.source < trellis.target), (INDEX["b"], SILENT)):
        weights = trellis.weights.copy()
        weights[column, arc] = 0
        without = trellis._replace(weights=weights).weigh(["ab"])[0, 0]
        assert uses[arc, column] == pytest.approx(totals[0] - without, abs=1e-9)


@quick
@given(st.lists(texts, min_size=1, max_size=3))
def test_a_wide_beam_finds_the_best_string(tries):
    evidence = evidence_of(tries)
    strings = ["".join(each) for length in (1, 2, 3) for each in product("ab14", repeat=length)]
    pooled = np.log(UNRELATED + evidence.trellis.weigh(strings) @ evidence.by_try).sum(axis=1)
    scores = {string: score - len(string) * np.log(ODDS) for string, score in zip(strings, pooled)}
    found = best_values(evidence, Pattern("[ab14]{1,3}", ALPHANUMERIC).automaton, 5, 64, np.inf)
    assert [scores[each] for each in found] == pytest.approx(sorted(scores.values(), reverse=True)[:5])


def test_a_dates_weight_is_the_sum_over_its_forms():
    evidence = evidence_of(["the 3rd of May 84", "03 05 1984"], "date")
    days, weights = best_dates(evidence, "", [], 5)
    forms = []
    for d, m, y in product(["3", "03"], ["5", "05", "E"], ["1984", "84"]):
        forms += [(f"{d} {m} {y}", 1 if y == "1984" else 0.2), (f"{m} {d} {y}", 1 if y == "1984" else 0.2)]
        forms += [(f"{y} {m} {d}", y == "1984")]
    expected = np.array([weight for _, weight in forms]) @ evidence.trellis.weigh([form for form, _ in forms])
    assert weights[days.index(date(1984, 5, 3))] == pytest.approx(expected)


@quick
@given(patterns)
def test_a_pattern_accepts_what_python_does(pattern):
    compiled = Pattern(pattern, ALPHANUMERIC)
    for string in ("".join(each) for length in range(4) for each in product("ab1", repeat=length)):
        matches = bool(re.fullmatch(pattern, string))
        assert accepts(compiled.automaton, string) == matches
        assert compiled.printed(string) == (string if matches else None)


@pytest.mark.parametrize("pattern", ["[A-", r"(a)\1", "(?=a)b", "-", "a{200}", "a{99999999999999}"])
def test_a_wrong_pattern_is_refused(pattern):
    with pytest.raises(InvalidInputError, match=r"expect\.pattern"):
        Pattern(pattern, ALPHANUMERIC)


@pytest.mark.parametrize(
    "pattern", ["[ab]*a[ab]{20}", "((a{99}){99}){99}", "(){999999999}", "(" * 499 + "a" + ")" * 499]
)
def test_a_pattern_that_blows_up_is_refused(pattern):
    with pytest.raises(LimitError, match=r"expect\.pattern"):
        Pattern(pattern, ALPHANUMERIC)
