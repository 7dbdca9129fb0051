import pytest

from secondpass_algorithms.text.spelled import spellings_in


@pytest.mark.parametrize(
    ("said", "spelled"),
    [
        ("It's M-A-R-A.", ["mara"]),
        ("be for Bravo, D as in dog, uh, seven", ["bd7"]),
        ("P as in boy", ["b"]),
        ("h a double l", ["hall"]),
        ("see oh why", ["coy"]),
        ("Tango x-ray twenty-one double five 08", ["tx215508"]),
        ("first J.O. last N G", ["jo", "ng"]),
        ("nothing here ...", []),
    ],
)
def test_letters_and_digits_are_read_however_they_are_said(said, spelled):
    assert [each.text for each in spellings_in(said.split())] == spelled
