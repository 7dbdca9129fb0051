import pytest

from secondpass_client import Expect, InvalidArgumentError, Turn
from secondpass_client.local import LocalClient


@pytest.mark.parametrize(
    ("expect", "cause"),
    [
        ("colour", "no type of value 'colour'"),
        (Expect("date", order="dym"), "no order of a date 'dym'"),
        (Expect("name", pattern="[A-Z]+"), "`pattern` is for the type code"),
        (Expect("name", values=["x" * 201]), "an allowed value has 201 characters"),
    ],
)
def test_a_wrong_expectation_is_refused_with_its_cause(expect, cause):
    [outcome] = LocalClient().stream([Turn("ann", expect=expect)])
    assert cause in outcome.error.message


def test_expect_adds_merge_unless_steps_are_named():
    turn = Turn("ann", expect="name")
    assert list(LocalClient().decode(turn).timings.steps) == ["merge", "confidence"]
    with pytest.raises(InvalidArgumentError, match="needs the step merge"):
        LocalClient().decode(turn, steps="confidence")
