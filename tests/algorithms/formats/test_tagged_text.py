import pytest

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.tagged_text import read_tagged_text
from secondpass_algorithms.formats.tags import as_bio


def read(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    return [each[1:] for each in read_tagged_text(tmp_path / "a.txt")]


@pytest.mark.parametrize(
    "text",
    [
        "play \t Play [genre : hard rock]!\nstop\tStop",
        "## intent:play\n- Play [hard rock](genre)!\n## synonym:x\n- y\n## intent:stop <!-- x -->\n- Stop",
        'version: "3.1"\nnlu:\n- intent: play\n  examples: |\n    - play [hard rock]{"entity": "genre"}\n'
        "- lookup: genre\n  examples: |\n    - jazz\n- intent: stop\n  examples: |\n    - stop",
        "- intent: play # music\n  examples: |\n    - play [hard rock](genre:rock) <!-- loud -->\n"
        "- intent: stop\n  examples:\n  - stop",
        "-DOCSTART- O\n\n# intent = play\nPlay VB O\nhard JJ B-genre\nrock NN L-genre\n! . O\n\n"
        "# intent = stop\nStop\tO",
    ],
)
def test_every_form_gives_the_same_sentences(tmp_path, text):
    assert read(tmp_path, text) == [
        (("play", "hard", "rock"), ("O", "B-genre", "I-genre"), "play"),
        (("stop",), ("O",), "stop"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a O\nb O\nc X-y", "no known scheme"),
        ("a O\nb O\nnew york B-city", "3 columns"),
        ("a O\nb O\nc", "0 for 1"),
        ("a\nb\nplay [genre : jazz", "is neither"),
        ("a\nb\nplay [jazz](genre)\tplay", "a tab may stand only"),
        ("a\nb\nplay [genre : ]", "needs a type and a value"),
        ("a\nb\nplay [jazz]{oops}", "is not JSON"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, cause):
    with pytest.raises(InvalidInputError, match=f"a.txt, line 3: .*{cause}"):
        read(tmp_path, text)


def test_other_schemes_become_bio():
    words = ["a", "b", "c", ",", "d", "e"]
    assert as_bio(words, ["I-x", "E-x", "I-x", "B-y", "I-y", "S-y"]) == ("B-x", "I-x", "B-x", "B-y", "B-y")
