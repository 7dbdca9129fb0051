"""Every form of tagged text gives the same sentences, and a fault names its line."""

import pytest

from secondpass_algorithms.errors import UserError
from secondpass_algorithms.formats import read_lines
from secondpass_algorithms.formats.tagged import is_tagged, tagged_sentences

EXPECTED = [(("play", "hard", "rock"), ("O", "B-genre", "I-genre"), "play"), (("stop",), ("O",), "halt")]
FORMS = {
    "conll": "# intent = play\nPlay\tO\nhard\tB-genre\nrock\tI-genre\n!\tO\n\n# intent = halt\nstop\tO\n",
    "conll 2003": "-DOCSTART- -X- O\n\n# text = play O\n# intent: play\nplay VB O\nhard JJ B-genre\n"
    "rock NN L-genre\n \n\n# intent=halt\nstop VB O",
    "numbered": "# intent = play\n1 play O\n2 hard I-genre\n3 rock I-genre\n\n# intent = halt\n1 stop O",
    "colon": "# Music\nplay\tPlay [genre : hard rock].\nhalt\tstop",
    "parentheses": "play\tplay [hard rock](genre)\nhalt\tstop",
    "synonym": "play\tplay [hard rock](genre:rock)\nhalt\tstop",
    "json": 'play\tplay [hard rock]{"entity": "genre", "value": "a:b"}\nhalt\tstop',
    "markdown": "## intent:play\n- play [hard rock](genre) <!-- loud -->\n## synonym:rock\n- metal\n"
    "## intent: halt\n* stop",
    "yaml": 'version: "3.1"\nnlu:\n- intent: play # music\n  examples: |\n    - play [hard rock](genre)\n'
    '- regex: zip\n  examples: |\n    - [0-9]{5}\n- intent: "halt"\n  examples: |\n    - stop\n'
    "responses:\n  utter_bye:\n  - text: bye\nstories:\n- story: a\n  steps:\n  - intent: halt\n  - action: b",
}


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    return [sentence[1:] for sentence in tagged_sentences(list(read_lines(path)), path)]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sentences(tmp_path, form):
    assert read(tmp_path, FORMS[form]) == EXPECTED
    assert read(tmp_path, FORMS[form].replace("\n", "\r\n"), "utf-16") == EXPECTED
    assert is_tagged(list(read_lines(tmp_path / "a.txt")))


def test_slots_keep_their_edges(tmp_path):
    ((words, tags, _),) = read(tmp_path, "[noise] [Sam](who)'s [at : 7:30] [8:15](at)")
    assert (words, tags) == (("[noise]", "sam's", "7:30", "8:15"), ("O", "B-who", "B-at", "B-at"))


def test_intents_alone_say_nothing_of_slots(tmp_path):
    assert read(tmp_path, "play\tplay jazz") == [(("play", "jazz"), None, "play")]


def test_prose_is_not_tagged():
    assert not is_tagged(list(enumerate(["send an e-mail", "well [noise] yes", "a stray [ bracket"], 1)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("play O\nsome O\njazz GENRE", "line 3: the tag 'GENRE' is in no known scheme"),
        ("play O\nsome\njazz B-genre", "line 2: 'some' stands alone"),
        ("to O\nnew york B-city", "line 2: there are 3 columns"),
        ("play [genre : jazz]\n\nplay [genre : soul", "line 3: a bracket"),
        ("play [jazz](genre", "line 1: a bracket"),
        ("play [genre : ]", "line 1: .* has no words"),
        ('play [jazz]{"role": "a"}', "line 1: .* has no type"),
        ("play [jazz]{entity}", "line 1: .* not valid JSON"),
        ("play [jazz](genre)\tplay_music", "line 1: .* before a tab"),
        ("- intent: a\n  examples:\n  - text: |\n      hi", "line 3: list the examples"),
    ],
)
def test_a_fault_names_the_file_and_line(tmp_path, text, message):
    with pytest.raises(UserError, match=f"a.txt, {message}"):
        read(tmp_path, text)
