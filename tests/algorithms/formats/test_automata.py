import gzip
import math
import pickle
import struct
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import ReadOptions, scan
from secondpass_algorithms.formats.automata import FORMATS, kaldi_lines, openfst_lines
from secondpass_algorithms.formats.symbols import read_symbols
from secondpass_algorithms.lattice import TimedWord, from_text, from_words
from tests.algorithms.formats.reading import SLF, best_score, best_text, entries, failure, load, timed_words
from tests.lattices import lattices, weighted_strings

WORDS = {0: "<eps>", 1: "dim", 2: "tim", 3: "café"}
COMPACT = "u1 \n0 1 1 1,20,5_5_6\n0 1 2 2,15,7_7_7\n1 2 3 0.5,10,8_8\n2 0.25,5,9\n\n"
PLAIN = "u1 \n0 1 5 1 1,20\n0 1 7 2 2,15\n1 2 8 3 0.5,10\n2 3 0 0\n3 0.25,5\n\n"
FST = "0 1 9 1 3\n0 1 9 2 3.5\n1 2 9 3 1.5\n2 0.75\n"
K2 = "0 1 1 -3\n0 1 2 -3.5\n1 2 3 -1.5\n2 3 -1 -0.75\n3\n"
SAUSAGE = "u1 [ 0 1 ] [ 1 0.75 2 0.25 ] [ 3 1 ] \n"
PATHS = [(("dim", "café"), -5.25), (("tim", "café"), -5.75)]


def binary_lattice(compact=True, real="f", key=b"u1"):
    def weight(graph, acoustic, frames):
        ids = struct.pack(f"<i{frames}i", frames, *[7] * frames) if compact else b""
        return struct.pack(f"<2{real}", graph, acoustic) + ids

    never, size = (math.inf, math.inf, 0), struct.calcsize(real)
    states = [
        (never, [(1, (1, 20, 3), 1), (2, (2, 15, 3), 1)]),
        (never, [(3, (0.5, 10, 2), 2)]),
        ((0.25, 5, 1), []),
    ]
    data = key + b" \xd6\xfd\xb2\x7e"
    for name in (b"vector", b"compactlattice%d4" % size if compact else b"lattice%d" % size):
        data += struct.pack("<i", len(name)) + name
    data += struct.pack("<iiQqqq", 2, 0, 0, 0, len(states), 0)
    for final, arcs in states:
        data += weight(*final) + struct.pack("<q", len(arcs))
        for word, costs, target in arcs:
            data += struct.pack("<ii", word if compact else 9, word) + weight(*costs)
            data += struct.pack("<i", target)
    return data


def binary_sausage(real="f"):
    data = b"u1 \0B" + struct.pack("<bi", 4, 3)
    for pairs in ([(0, 1)], [(1, 0.75), (2, 0.25)], [(3, 1)]):
        data += struct.pack("<bi", 4, len(pairs))
        for word, share in pairs:
            data += struct.pack(f"<bib{real}", 4, word, struct.calcsize(real), share)
    return data


def paths(content, **options):
    return weighted_strings(load(content, **{"symbols": WORDS} | options).lattice)


def text_of(lines):
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize(
    "content", [COMPACT, PLAIN, FST, K2, *(binary_lattice(c, r) for c in (True, False) for r in "fd")]
)
def test_every_form_gives_the_same_paths(content):
    assert paths(content) == PATHS
    assert "--symbols none" in failure(*entries(content))
    assert best_text(load(content, symbols={}).lattice) == "1 3"
    assert "lacks label 1" in failure(*entries(content, symbols={77: "other"}))


@pytest.mark.parametrize("content", [SAUSAGE, binary_sausage(), binary_sausage("d")])
def test_sausages(content):
    assert paths(content) == [(("dim", "café"), math.log(0.75)), (("tim", "café"), math.log(0.25))]


@pytest.mark.parametrize("text", [COMPACT, PLAIN, FST, K2, SAUSAGE])
def test_files_as_people_save_them(text):
    spaced = "\n" + text.replace("\n", "\n\n")
    for saved in (text.encode("utf-16"), "\ufeff" + text.replace("\n", "\r\n"), text.rstrip(), spaced):
        assert paths(saved) == paths(text)
    assert paths(gzip.compress(text.replace(" ", "\t").encode())) == paths(text)


@pytest.mark.parametrize("content", [COMPACT, binary_lattice()])
def test_frame_shift_and_acoustic_scale(content):
    assert timed_words(load(content, symbols=WORDS).lattice) == [("dim", 0, 0.03), ("café", 0.03, 0.05)]
    chain = load(content, symbols=WORDS, frame_shift=0.03).lattice
    assert timed_words(chain) == [("dim", 0, 0.09), ("café", 0.09, 0.15)]
    assert best_text(load(content, symbols=WORDS, acoustic_scale=1.0).lattice) == "tim café"


def test_a_bad_entry_fails_alone_and_keys_may_be_numbers():
    archive = COMPACT.replace("u1", "7") + COMPACT.replace("u1", "2").replace("2,15", "2,x") + COMPACT
    first, bad, last = entries(archive, symbols=WORDS)
    assert [first.id, bad.id, last.id] == ["7", "2", "u1"]
    assert "line 9: '2,x,7_7_7' is not a weight" in failure(bad)
    assert weighted_strings(first.load().lattice) == weighted_strings(last.load().lattice) == PATHS


def test_truncation_is_named():
    whole, cut = entries(binary_lattice() + binary_lattice(key=b"u2")[:-3], symbols=WORDS)
    assert (whole.load().id, cut.id) == ("u1", "u2")
    assert ", byte " in failure(cut)
    assert "truncated" in failure(cut)
    assert "truncated" in failure(*entries("u\n0 1 a 1,1,\n0 2 b 1,1,\n1\n"))
    assert "truncated" in failure(*entries(SAUSAGE[:-4], symbols=WORDS))
    assert "truncated" in failure(*entries(FST[: FST.rindex("2 0.75")], symbols=WORDS))


def test_an_entry_pickles_without_the_whole_table():
    table = {number: f"word{number}" for number in range(20_000)} | WORDS
    for content in (COMPACT, FST, K2, SAUSAGE, binary_lattice(), binary_sausage()):
        pickled = pickle.dumps(entries(content, symbols=table)[0].load)
        assert len(pickled) < 2000
        assert best_text(pickle.loads(pickled)().lattice) == "dim café"


def test_four_whole_numbers_need_a_flag():
    text = "0 1 1 2\n1\n"
    assert "--format openfst-acceptor" in failure(*entries(text, symbols=WORDS))
    assert paths(text, format="openfst-acceptor") == [(("dim",), -2)]
    assert paths(text, format="openfst-transducer") == [(("tim",), 0)]
    assert paths("0 1 a 0.5\n1 2 7\n2\n") == [(("a", "7"), -0.5)]


def test_k2_auxiliary_labels_and_long_files():
    assert paths("0 1 9 1 0.5\n1 2 -1 -1 0\n2\n") == [(("dim",), 0.5)]
    assert paths("0 1 9 [ 1 3 ] 0.5\n1 2 -1 [ ] 0\n2\n") == [(("dim", "café"), 0.5)]
    long = "".join(f"{n} {n + 1} 1 0.5\n" for n in range(6000)) + "6000 6001 -1 0\n6001\n"
    assert best_score(load(long, symbols=WORDS).lattice) == 3000


@pytest.mark.parametrize(
    "text",
    [SLF, "<eps> 0\na 1\n", "1\n2\n3\n", "0 1\n1 2\n", "a title\nand prose\n", '{"text": "a [ b 1 ]"}\n',
     "1 1 0.5 0.2 one\n1 1 0.7 0.2 two\n", "1\n00:00:01,000 --> 00:00:02,000\nhi\n", "\\data\\\nngram 1=2\n",
     "1 the DT O\n2 dog NN O\n", "-100.5 -2.5 1 hi\n", "ali \0B\4\3\0\0\0\4\1\0\0\0\4\1\0\0\0\4\1\0\0\0"],
)  # fmt: skip
def test_other_files_are_not_claimed(text):
    assert not [known.name for known in FORMATS if known.recognise(text.encode())]


@settings(max_examples=40)
@given(lattices(words=["", "0", "12", "ёж,"]))
def test_writing_keeps_paths_and_scores(lattice):
    assert paths(text_of(kaldi_lines("5", lattice)), symbols=None) == weighted_strings(lattice)
    symbols = {"kept": 4}
    text = text_of(openfst_lines(lattice, symbols))
    assert paths(text, symbols={n: word for word, n in symbols.items()}) == weighted_strings(lattice)


def test_kaldi_writer_keeps_times_and_acoustic_scores():
    words = [TimedWord("dim", 900.5, 900.8), TimedWord("it", 901.2, 901.3)]
    again = load(text_of(kaldi_lines("my call", from_words(words))))
    assert (again.id, again.lattice.scored) == ("my_call", False)
    assert timed_words(again.lattice) == [word[:3] for word in words]
    lattice = load(SLF).lattice
    assert load(text_of(kaldi_lines("u", lattice))).lattice.acoustic == pytest.approx(lattice.acoustic)


@pytest.mark.parametrize("arc_type", ["standard", "log", "log64"])
@pytest.mark.parametrize("container", ["vector", "const"])
def test_openfst_compiles_our_text_and_we_read_its_binary(arc_type, container):
    fst = pytest.importorskip("pywrapfst", reason="needs OpenFst's Python binding")
    symbols, table, compiler = {}, fst.SymbolTable(), fst.Compiler(arc_type=arc_type)
    compiler.write(text_of(openfst_lines(load(COMPACT, symbols=WORDS).lattice, symbols)))
    for word, label in symbols.items():
        table.add_symbol(word, label)
    compiled = fst.convert(compiler.compile().set_output_symbols(table), container)
    assert paths(compiled.write_to_string(), symbols=None) == PATHS


def test_silence_is_written():
    assert best_text(load(text_of(kaldi_lines("u", from_text("")))).lattice) == ""
    assert best_text(load(text_of(openfst_lines(from_text(""), {}))).lattice) == ""


SEEDS = [*(text.encode() for text in (COMPACT, PLAIN, FST, K2, SAUSAGE)), binary_lattice(), binary_sausage()]


@settings(max_examples=200)
@given(st.sampled_from(SEEDS), st.integers(0, 250), st.integers(0, 4), st.binary(max_size=4))
def test_damage_raises_only_user_errors(seed, place, removed, added):
    place %= len(seed)
    for entry in entries(seed[:place] + added + seed[place + removed :], symbols={}):
        with suppress(UserError):
            assert entry.load().lattice.node_count > 0


def sample(shared, name, table=None, **options):
    symbols = read_symbols(shared / "formats" / table) if table else {}
    found = scan(shared / "formats" / name, ReadOptions(symbols=symbols, **options))
    return {entry.id: entry.load().lattice for entry in found}


@pytest.mark.parametrize(
    ("folder", "answers", "spelled", "count"),
    [("yesno", "best_lmwt10.txt", True, 29), ("weather", "10.tra", False, 9)],
)
def test_real_archives_give_kaldis_best_paths(shared, folder, answers, spelled, count):
    folder = f"kaldi_binary/{folder}"
    found = sample(shared, f"{folder}/lat.1.gz", f"{folder}/words.txt" if spelled else None)
    rows = map(str.split, (shared / "formats" / folder / answers).read_text().splitlines())
    expected = {key: " ".join(words) for key, *words in rows if key in found}
    assert len(expected) == count
    assert {key: best_text(lattice) for key, lattice in found.items()} == expected


def test_real_text_files(shared):
    for name, table, best in [
        ("puigcerver_compact.ark.txt", "puigcerver_words.txt", "the dog is the man's best friend"),
        ("puigcerver_noncompact.txt", "puigcerver_noncompact_syms.txt", "a a b"),
        ("wordindex_compact.txt", "wordindex_syms.txt", "b @ b"),
    ]:
        assert best_text(sample(shared, f"kaldi_text/{name}", f"kaldi_text/{table}")["lat1"]) == best
    (kaldi,) = sample(shared, "kaldi_text/theanolm_compact.lat", "kaldi_text/theanolm_words.txt").values()
    (slf,) = sample(shared, "slf/theanolm_words_on_links.slf").values()
    assert dict(weighted_strings(kaldi)).keys() == dict(weighted_strings(slf)).keys()

    (ufal,) = sample(shared, "fst_text/ufal_openfst.txt").values()
    costs = {"".join(words): -score for words, score in weighted_strings(ufal)}
    assert costs == pytest.approx({"134": 110.4, "234": 110.6, "2": 1000.2})
    (k2,) = sample(shared, "fst_text/k2_docs_acceptor.txt").values()
    assert best_score(k2) == pytest.approx(0.2)
    total = math.log(sum(math.exp(score) for _, score in weighted_strings(k2)))
    assert total == pytest.approx(0.8444, abs=1e-4)
