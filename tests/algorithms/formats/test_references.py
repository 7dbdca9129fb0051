from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError, UserError
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats import Entry, Utterance, scan
from secondpass_algorithms.formats.references import read_references, with_references
from secondpass_algorithms.formats.references.markup import truth_of
from secondpass_algorithms.lattice import from_text

FORMS = [
    "u1 Play jazz, please\nü2\n",
    "u1\tPlay jazz, please\nü2\t\n",
    "Play jazz, please (u1)\n(ü2)",
    'u1,"Play jazz, please"\nü2,\n',
    'Speaker;Path;Transcript\nann;clips/u1.wav;"Play jazz,\nplease"\nbo;ü2.MP3;\n',
    'text\tid\nPlay "jazz", please\tu1\n ""\tü2\n',
]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "said").write_text(text, encoding)
    return read_references(tmp_path / "said")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", FORMS)
def test_every_form_gives_the_same_references(tmp_path, text, encoding):
    found = {
        key: normalized_words(truth.reference) for key, truth in read(tmp_path, text, encoding).by_id.items()
    }
    assert found == {"u1": ["play", "jazz", "please"], "ü2": []}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a x\nb y\na z", "has a reference already"),
        ("x (a)\ny (b)\nz", "ends with its id"),
        ("x (a)\ny (b)\n{ z / w (c)", "lacks its }"),
        ("r 1 s 0 1 x\nr 1 s 1 2 y\nr 1 s 3 2 z", "an STM line"),
        ("id,text\na,x\nb,y, z", "quote its text"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, cause):
    with pytest.raises(InvalidInputError, match=f"said, line 3: .*{cause}"):
        read(tmp_path, text)


@given(st.lists(st.sampled_from([*'{}/@(),;"\t\n', " a ", " 1 ", "id", "text"]), max_size=14).map("".join))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    try:
        references = read(tmp_path_factory.getbasetemp(), text)
        truth = truth_of(text)
    except UserError as error:
        assert str(error)
    else:
        assert all(each.reference is not None for each in (truth, *references.by_id.values()))


def test_the_closest_variant_counts():
    truth = truth_of("(uh) i { am / 'm { not / @ } } here;tag")
    assert [truth.closest_to(heard.split()) for heard in ("uh i am here", "i m not there")] == [
        "uh i am here",
        "i m not here",
    ]


def test_one_transcript_is_shared_out_among_a_recordings_turns(tmp_path):
    turns = [
        Utterance(f"r-{n}", from_text(text), "r")
        for n, text in enumerate(["hello there", "", "play chess now"])
    ]
    entries = [Entry(turn.id, partial(lambda each: each, turn), "r") for turn in turns]
    found = with_references(entries, read(tmp_path, "r Hello there. Play some jazz now, please."))
    assert [entry.truth().reference for entry in found] == ["hello there", "", "play some jazz now please"]


def test_timed_words_are_cut_into_an_stms_segments_by_channel(tmp_path):
    (tmp_path / "a.ctm").write_text("r A 0 1 a\nr A 2 1 b\nr A 9 1 c\nr A 20 1 d\nr B 0 1 e\n")
    stm = "r A s 0 1 x\nr A s 1 4 IGNORE_TIME_SEGMENT_IN_SCORING\nr A s 10 12 <o> y\nr B s 0 1 z"
    found = with_references(scan(tmp_path / "a.ctm"), read(tmp_path, stm))
    pairs = [(each.load().lattice.words[1:], each.truth().reference) for each in found]
    assert pairs == [(("a",), "x"), (("c", "d"), "y"), (("e",), "z")]


@pytest.mark.parametrize(
    ("stm", "expected"), [("R.mix 1 s 0 1 x\nR.mix 2 s 0 1 y", ["x", "y"]), ("r a s 0 1 x", [None, "x"])]
)
def test_channels_match_in_order_or_by_name_and_are_never_mixed(tmp_path, stm, expected):
    (tmp_path / "a.ctm").write_text("r A 0 1 a\nr B 0 1 b\n")
    found = list(with_references(scan(tmp_path / "a.ctm"), read(tmp_path, stm)))
    assert [each.truth().reference for each in found] == expected
    assert all(each.load().lattice.arc_count == 1 for each in found)


def test_digits_are_not_times_and_markers_are_not_words(tmp_path):
    assert read(tmp_path, "u1 dial extension 4 5 now").by_id["u1"].reference == "dial extension 4 5 now"
    assert read(tmp_path, "<s> play jazz </s> (u1)").by_id["u1"].reference == "play jazz"
