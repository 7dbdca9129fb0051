"""The comparisons pass additions and nothing else."""

import pytest

from tests.releases.comparing import broken_names, changed_values
from tests.releases.observing import function_surface

ROW = {"text": "jazz", "calibrated": True, "words": [{"confidence": 0.5}]}


def test_rounding_and_added_fields_pass():
    now = ROW | {"words": [{"confidence": 0.500001, "added": 1}], "added": 2}
    assert list(changed_values(ROW, now)) == []


@pytest.mark.parametrize(
    "change",
    [{"text": "Jazz"}, {"calibrated": 1}, {"words": []}, {"words": [{}]}, {"words": [{"confidence": 0.501}]}],
)
def test_any_other_change_fails(change):
    assert list(changed_values(ROW, ROW | change))


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (lambda turn, /, context=None, *, rate=1, added=0, **options: 0, False),
        (lambda speech, context=None, rate=1, **keywords: 0, False),
        (lambda turn, /, history=None, *, rate=1, **options: 0, True),
        (lambda turn, /, added=0, context=None, *, rate=1, **options: 0, True),
        (lambda turn, /, *, context=None, rate=1, **options: 0, True),
        (lambda turn, /, context=None, *, rate=2, **options: 0, True),
        (lambda turn, /, context=None, *, rate=1, added, **options: 0, True),
        (lambda turn, /, context=None, *, rate=1: 0, True),
    ],
)
def test_a_signature_may_only_accept_more(now, is_broken):
    then = function_surface(lambda turn, /, context=None, *, rate=1, **options: 0)
    assert bool(list(broken_names({"f": then}, {"f": function_surface(now)}))) == is_broken
