import codecs
import gzip
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import LimitError, UserError
from secondpass_algorithms.formats import scan, toolkits
from secondpass_algorithms.formats.toolkits import ctm, sections
from secondpass_algorithms.lattice import best_path
from tests.algorithms.formats.reading import SLF, best_score, best_text, entries, failure, load, timed_words

CTM = ";; a comment\ncall A 0.10 0.30 dim 0.9\ncall A 0.40 0.50 café 0.5\n"
ALTERNATION = """\
call A 0.9 0.2 café
call A * * <ALT_BEGIN>
call A 0.1 0.3 dim
call A * * <ALT>
call A 0.1 0.1 the
call A 0.2 0.2 um
call A * * <ALT>
call A * * @
call A * * <ALT_END>
"""
SPHINX = """\
# getcwd: /tmp
# -logbase 1.000300e+00
#
Frames 100
#
Nodes 6 (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)
0 café(2) 50 90 99 ; 0
1 ++BREATH++ 40 49 49 ; 0
2 dim 10 35 45 ; 0
3 tim 10 35 45 ; 0
4 <s> 0 5 9 ; 0
5 stray 20 30 30 ; 0
#
Initial 4
Final 0
#
BestSegAscr 1 (NODEID ENDFRAME ASCORE)
2 39 -7
#
Edges (FROM-NODEID TO-NODEID ASCORE)
4 2 -1000
4 3 -1000
2 1 -20000
3 1 -30000
1 0 -500
End
"""
MESH = """\
name lamp
numaligns 3
posterior 0.5
align 0 tim 0.1 dim 0.4
info 0 tim 0.15 0.2 -80 -3 : :
info 0 dim 0.1 0.3 -70 -2 : :
reference 0 tim
align 1 *DELETE* 0.45 the 0.05
align 2 café 0.5
info 2 café 0.4 0.5 -90 -1 : :
hyps 2 café 0 1
"""
NBEST = "-100 -2 2 <s> dim -pau- café </s>\n-96 -3.5 2 tim café\n-inf -1 0\n"
DECIPHER_1 = "NBestList1.0\n(-1000) dim café\n(-1080) tim café\n"
DECIPHER_2 = (
    "NBestList2.0\n(-1000) dim ( st: 0.10 et: 0.40 g: -5 a: -90 ) d ( st: 0.10 et: 0.20 g: 0 a: -9 )"
    " m ( st: 0.21 et: 0.40 g: 0 a: -9 ) m-2 ( st: 0.50 et: 0.60 g: 0 a: -9 )"
    " café ( st: 0.40 et: 0.90 g: -5 a: -90 )\n(-1080) tim ( st: 0.10 et: 0.90 g: -5 a: -90 )\n"
)
PLF = "((('dim', -0.1, 1),('timber', -2.4, 2),),(('café', 0, 1),),)\n"
SAMPLES = [CTM, ALTERNATION, SPHINX, MESH, NBEST, DECIPHER_1, DECIPHER_2, PLF]
NAMES = ["ctm", "ctm", "sphinx", "srilm-mesh", "srilm-nbest", "srilm-nbest", "srilm-nbest", "plf"]

every_sample = pytest.mark.parametrize("sample", SAMPLES, ids=NAMES)


def claimants(content):
    return [each.name for each in toolkits.FORMATS if each.recognise(content)]


def texts(content, **options):
    return [(entry.id, best_text(entry.load().lattice)) for entry in entries(content, **options)]


def margin(lattice):
    """How far the best of two paths is ahead."""
    return 2 * best_score(lattice) - lattice.score.sum()


@pytest.mark.parametrize(("sample", "name"), list(zip(SAMPLES, NAMES)), ids=NAMES)
def test_each_is_recognised_as_itself_alone(sample, name):
    assert claimants(sample.encode()) == [name]


@pytest.mark.parametrize(
    "foreign",
    [
        SLF,
        '{"id": "a", "text": "1 0.5 0.5 b"}\n',
        "name the day\nwe met at 10.30 11.30 sharp\nand left\n",
        "\\data\\\nngram 1=2\n\n\\1-grams:\n-1.0 a -0.5\n-1.0 b -0.5\n",
        "play VB 1 2 O\njazz NN 2 3 B-genre\n",
        "((S (NP (PRP I)) (VP (VBD ran))))\n",
        "<eps> 0\nlamp 1\n",
        "0 1 5 5 0.5\n1 2 7 7 1.5\n2\n",
        "0 1 1 -0.5\n1 2 -1 0\n2\n",
        "utt [ 1 0.5 2 0.5 ]\n",
        "call A ann 0.0 1.5 dim the lamp\ncall A 2001 1.5 2.0 now\n",
    ],
)
def test_other_files_are_not_claimed(foreign):
    assert claimants(foreign.encode()) == []


@every_sample
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("\n" + text.replace("\n", "\n \n").replace(" ", "\t")).rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_it_is_saved_or_pickled(sample, save):
    (entry,) = pickle.loads(pickle.dumps(entries(save(sample))))
    assert best_text(entry.load().lattice) == "dim café"


@every_sample
def test_a_code_page_is_named(sample):
    line = sample[: sample.index("é")].count("\n") + 1
    assert f"line {line}: byte 0xE9 is not UTF-8" in failure(entries(sample.encode("cp1252"))[0])


def test_ctm_has_times_and_confidences():
    utterance = load(CTM)
    assert (utterance.id, utterance.channel) == ("call", "A")
    assert timed_words(utterance.lattice) == [("dim", 0.1, 0.4), ("café", 0.4, 0.9)]
    assert utterance.lattice.confidence.tolist() == [0.9, 0.5]


def test_ctm_rows_are_gathered_and_sorted():
    content = "b 1 2.0 1 late\na B 0.0 1 right\nb 1 0.5 1 early\na A 0.0 1 left\nb 1 0.5 0.2 too\n"
    assert texts(content) == [("b", "early too late"), ("a-B", "right"), ("a-A", "left")]


def test_ctm_words_may_overlap():
    assert texts("a 1 0.00 0.50 dim\na 1 0.49 0.30 lamp\n") == [("a", "dim lamp")]


@pytest.mark.parametrize("values", [("-1.000000", "-1.000000"), ("-6.7", "0.5"), ("87", "1"), ("NA", "")])
def test_ctm_confidences_that_are_no_probabilities_are_absent(values):
    assert load("a 1 0.0 1 dim {}\na 1 1.0 1 lamp {}\n".format(*values)).lattice.confidence is None


def test_ctm_keeps_a_lone_speaker():
    assert load("a 1 0.0 1 dim 0.5 lex ann\na 1 1.0 1 uh NA fp ann\n").speaker == "ann"


def test_ctm_alternatives_are_equally_likely():
    lattice = load(ALTERNATION).lattice
    assert set(lattice.words) == {"", "dim", "the", "um", "café"}
    assert lattice.score[lattice.source == 0] == pytest.approx([-math.log(3)] * 3, abs=1e-5)


def test_ctm_integer_labels_need_a_table():
    content = "a 1 0.0 1 7\nb 1 0.0 1 8\n"
    assert "--symbols none" in failure(entries(content)[0])
    assert texts(content, symbols={}) == [("a", "7"), ("b", "8")]
    known, unknown = entries(content, symbols={7: "lamp"})
    assert best_text(known.load().lattice) == "lamp"
    assert "line 2: the symbol table has no word for the label '8'" in failure(unknown)


def test_sphinx_scores_and_times_belong_to_the_word_that_an_edge_leaves():
    lattice = load(SPHINX).lattice
    assert timed_words(lattice) == [("dim", 0.1, 0.4), ("café", 0.5, 1.0)]
    assert best_score(lattice) == pytest.approx(-21500 * math.log(1.0003) / 20)
    rescaled = load(SPHINX, acoustic_scale=1.0, frame_shift=0.02).lattice
    assert best_score(rescaled) == pytest.approx(20 * best_score(lattice))
    assert timed_words(rescaled)[0] == ("dim", 0.2, 0.8)


def test_sphinx_edges_may_name_end_frames():
    edges = "Edges (FROM-NODEID ENDFRAME ASCORE)\n4 9 -1000\n2 39 -20000\n3 39 -30000\n1 49 -500\nEnd\n"
    lattice = load(SPHINX.partition("Edges")[0] + edges).lattice
    assert lattice.score.tolist() == load(SPHINX).lattice.score.tolist()


def test_mesh_posteriors_are_shares_of_the_header():
    utterance = load(MESH)
    assert utterance.id == "lamp"
    assert timed_words(utterance.lattice) == [("dim", 0.1, 0.4), ("café", 0.4, 0.9)]
    assert np.exp(utterance.lattice.score[best_path(utterance.lattice)]) == pytest.approx([0.8, 0.9, 1])
    assert utterance.lattice.confidence == pytest.approx(1)


def test_nbest_scores():
    assert margin(load(NBEST).lattice) == pytest.approx(math.log(10))
    assert best_text(load(NBEST, acoustic_scale=1.0).lattice) == "tim café"
    assert margin(load(DECIPHER_1).lattice) == pytest.approx(10 * 1024 * math.log(1.0001))
    assert timed_words(load(DECIPHER_2).lattice) == [("dim", 0.1, 0.4), ("café", 0.4, 0.9)]


def test_plf_weights_are_told_apart():
    assert margin(load(PLF).lattice) == pytest.approx(2.3)
    assert margin(load("((('a',0.2,1),('b',0.8,1),('c',0.0,1),),)").lattice) == pytest.approx(math.log(4))


def test_ambiguous_plf_names_its_flags():
    content = "((('a',1,1),('b',1,2),),(('c',1,1),),)"
    assert "--format plf-log or --format plf-linear" in failure(entries(content)[0])
    assert best_score(load(content, format="plf-log").lattice) == 2
    assert best_score(load(content, format="plf-linear").lattice) == 0
    assert "--format plf-log" in failure(entries(PLF, format="plf-linear")[0])
    assert texts("((('a',0,1),),)") == [("sample-1", "a")]


def test_plf_variants():
    content = r"""((('l\'eau|NN', {'am': -1, 'l,m}': -2}, 1), ("it's", -2.5, -1, 1)), (('*EPS*', -1),))
()

plain words
"""
    assert texts(content) == [("sample-1", "l'eau"), ("sample-2", ""), ("sample-4", "plain words")]


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        (CTM, "0.50", "-0.5", "line 3: the duration is -0.5"),
        (CTM, " café 0.5", "", "line 3: the row has 4 fields"),
        (ALTERNATION, "call A * * <ALT_END>\n", "", "line 2: the alternation has no <ALT_END>"),
        (SPHINX, "End\n", "", "line 25: the lattice is truncated"),
        (SPHINX, "Nodes 6", "Nodes 99999999999", "line 6: the lattice should have 99999999999 nodes"),
        (SPHINX, "3 1 -3", "3 9 -3", "line 24: there is no node 9"),
        (MESH, "numaligns 3", "numaligns 99999999999", "line 11: the mesh is truncated"),
        (MESH, "the 0.05", "the", "line 8: the slot's words and posteriors do not pair up"),
        (NBEST, "tim café", "tim", "line 2: the hypothesis is truncated"),
        (DECIPHER_1, "(-1080)", "(nan)", "line 3: the score is 'nan'"),
        (DECIPHER_2, "-90 )\n(", "\n(", "line 2: 'café ( st:"),
        (PLF, "2),", "3),", "line 1: 'timber' jumps from node 0 past the last, 2"),
        (PLF, "0, 1),),)", "0", "line 1: the lattice is truncated"),
        (PLF, "-2.4", "exit()", "line 1: column 20 has"),
    ],
    ids=lambda value: value[:12],
)
def test_a_fault_names_its_line(sample, old, new, message):
    assert failure(entries(sample.replace(old, new))[0]).startswith(f"sample.x.y, {message}")


@pytest.mark.parametrize(
    "content",
    [
        "bad A 0.1 x dim\n" + CTM,
        SPHINX.replace("End\n", "") + SPHINX,
        "numaligns 2\nalign 0 a 1\n" + MESH,
        "NBestList1.0\noops\n" + DECIPHER_2,
        PLF[:30] + "\n" + PLF,
    ],
    ids=len,
)
def test_a_bad_utterance_fails_alone(content):
    bad, good = entries(content)
    assert failure(bad).startswith("sample.x.y, line")
    assert best_text(good.load().lattice) == "dim café"
    assert bad.id != good.id


def test_limits(monkeypatch):
    monkeypatch.setattr(sections, "MAX_ROWS", 5)
    assert "limit of 5 lines" in failure(entries(MESH)[0], LimitError)
    assert "limit of 5 lines" in failure(entries(ALTERNATION)[0], LimitError)
    monkeypatch.setattr(ctm, "MAX_FILE_BYTES", 30)
    assert "split it" in failure(entries(CTM)[0], LimitError)


@given(
    st.sampled_from(list(zip(SAMPLES, NAMES))),
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 6), st.text("\n '\\(),*#.-e019", max_size=6)),
        max_size=3,
    ),
)
def test_damage_gives_a_sound_lattice_or_a_located_error(named, edits):
    data = bytearray(named[0].encode())
    for at, removed, inserted in edits:
        data[at % len(data) : at % len(data) + removed] = inserted.encode()
    for entry in entries(bytes(data), format=named[1]):
        try:
            lattice = entry.load().lattice
        except UserError as error:
            assert str(error).startswith("sample.x.y")
        else:
            assert (np.isfinite(lattice.score) & (lattice.source < lattice.target)).all()


def test_real_plf(shared):
    def best(name):
        return [best_text(entry.load().lattice) for entry in scan(shared / "formats/plf" / name)]

    expected = (shared / "formats/plf/fisher_dev_8lines.1best.txt").read_text().splitlines()
    assert best("fisher_dev_8lines.plf") == expected
    assert best("joshua_test.plf") == ["haus", "ein haus", "haus", "sí"]


@pytest.mark.parametrize("name", ["sys1", "sys2", "sys3", "rover_expected"])
def test_real_ctm_loses_no_word(shared, name):
    path = shared / f"formats/nist/rover/{name}.ctm"
    lattices = [entry.load().lattice for entry in scan(path)]
    assert " ".join(map(best_text, lattices)).split() == [
        row.split()[4] for row in path.read_text().splitlines()
    ]
    assert all(lattice.confidence is None for lattice in lattices)
