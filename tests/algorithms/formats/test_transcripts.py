import pytest

from secondpass_algorithms.formats import is_plain_text
from tests.algorithms.formats.reading import best_text, entries, failure, load


def read(content, **options):
    return [(entry.id, best_text(entry.load().lattice)) for entry in entries(content, **options)]


@pytest.mark.parametrize("ids", [("u1", "u2"), ("a-001", "b-001"), ("84-121-0", "9-3-1"), ("0001", "0002")])
@pytest.mark.parametrize(
    "layout",
    [
        "{} Dim it.\n{}\n",
        "{}\xa0Dim it.\n{}\n",
        "{}\tDim it.\n{}\t\n",
        ";; run\nDim it. ({})\n({})",
        "Dim it. ({} -9)\n ({} 0)",
    ],
)
def test_a_line_is_an_utterance(ids, layout):
    assert read(layout.format(*ids)) == [(ids[0], "Dim it."), (ids[1], "")]


@pytest.mark.parametrize(
    "content",
    [
        "dim the lamp\nopen the door",
        "mp3 players are cheap",
        "mp3 players are cheap\nb12 is a vitamin",
        "1 pound of rice\n2 cups of tea",
        "1. dim it\n2. open it",
        "1st of may\n10am is fine",
        "he left (quickly)\nshe stayed (sadly)",
        "it opened (1999)\nit closed (2004)",
        "play_music\tplay [genre : jazz]\nset_alarm\twake me",
    ],
)
def test_a_word_is_never_taken_for_an_id(content):
    assert "no known format" in failure(entries(content)[0])


def test_a_line_without_an_id_fails_unless_the_format_is_named():
    content = "utt1 a\nutt2 b\nutt3 c\ndim it\n"
    assert "line 4: 'dim' does not look like an id" in failure(entries(content)[3])
    assert read(content, format="kaldi-text")[3] == ("dim", "it")


def test_integer_words_need_their_table():
    assert "--symbols" in failure(entries("utt1 7 8\n")[0])
    assert read("utt1 7 8\n", symbols={7: "dim", 8: "it"}) == [("utt1", "dim it")]


def test_lines_train_as_sentences_unless_there_are_references(tmp_path):
    (path := tmp_path / "text").write_text("utt1 dim it\nutt2 open it\n")
    assert (is_plain_text(path), is_plain_text(path, has_references=True)) == (True, False)


def test_a_mesh_event_is_no_word():
    assert best_text(load("numaligns 2\nalign 0 *noevent* 1\nalign 1 lamp 1\n").lattice) == "lamp"
