import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import Hypothesis, from_nbest
from secondpass_algorithms.lattice.repeats import FEWEST_REPEATED, has_repeat, repeats_in

STRINGS = st.lists(st.integers(1, 2), max_size=12)


def exhaustive(labels):
    def is_periodic(first, stop, period):
        return (
            first >= 0
            and stop <= len(labels)
            and labels[first + period : stop] == labels[first : stop - period]
        )

    return {
        (first, stop, period)
        for period in range(1, len(labels))
        for first in range(len(labels))
        for stop in range(first + period + max(period, FEWEST_REPEATED), len(labels) + 1)
        if is_periodic(first, stop, period)
        and not is_periodic(first - 1, stop, period)
        and not is_periodic(first, stop + 1, period)
    }


@given(STRINGS)
def test_every_repeat_is_found(labels):
    assert set(repeats_in(np.array(labels, np.int32))) == exhaustive(labels)


@given(st.lists(STRINGS, max_size=3))
def test_a_list_has_one_if_any_entry_does(entries):
    lattice = from_nbest([Hypothesis.of_text(" ".join(map(str, labels))) for labels in entries])
    assert has_repeat(lattice) == any(map(exhaustive, entries))
