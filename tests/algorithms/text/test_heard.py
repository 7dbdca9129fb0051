import pytest

from secondpass_algorithms.text.printing import heard_for
from secondpass_client.local import LocalClient


@pytest.mark.parametrize(
    ("own", "words", "heard"),
    [
        ("Ask jon smyth.", "Ask John Smith.", {1: "jon", 2: "smyth"}),
        ("Is met for men safe?", "Is metformin safe?", {1: "met for men"}),
        ("a nonstop flight", "a non stop flight", {1: "nonstop", 2: "nonstop"}),
        ("play jazz", "play some jazz", {1: ""}),
        ("Well, play jazz", "Play jazz.", {}),
    ],
)
def test_each_changed_word_says_what_was_heard(own, words, heard):
    assert heard_for(words.split(), own.split()) == heard


def test_a_result_has_it_for_changed_words_only():
    result = LocalClient().decode("Ask jon smyth.", hints=["John Smith"])
    assert [word.heard for word in result.words] == [None, "jon", "smyth"]
    assert result.to_dict()["words"][1]["heard"] == "jon"
