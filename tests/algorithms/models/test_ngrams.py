import gzip
import math
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.stored import StoredArrays, StoredModel
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.formats.arpa import read_arpa, write_arpa
from secondpass_algorithms.models import ngrams
from secondpass_algorithms.models.ngrams import NgramModel, estimate

texts = st.lists(st.lists(st.sampled_from(["a", "b", "c", "é", "<unk>"]), max_size=7), max_size=25)
histories = st.lists(st.sampled_from(["a", "b", "c", "new", "<s>"]), max_size=7)
orders = st.integers(1, ngrams.MAX_ORDER)
quick = settings(max_examples=60, deadline=None, derandomize=True)

ARPA = """\\data\\
ngram 1=5
ngram 2=2
ngram 3=1

\\1-grams:
-99 <s> -0.5
-1 </s>
-0.6 TEA -0.25
-0.7 CAFÉ 0.125
-inf NEVER

\\2-grams:
-0.2 <s> TEA -0.75
-0.3 TEA </s>

\\3-grams:
-0.1 CAFÉ TEA CAFÉ

\\end\\
"""


def score(model, words):
    return ngrams.log_probability(model.table, hashes_of(words))


def read(folder, content):
    path = folder / "model.arpa"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_arpa(path)


def natural_text(seed):
    rng = random.Random(seed)
    words, weights = [f"w{rank}" for rank in range(300)], [(rank + 1) ** -1.3 for rank in range(300)]
    return [rng.choices(words, weights, k=rng.randrange(8)) for _ in range(400)]


class Textbook:
    """The recursive, interpolated definition, with no back-off weights."""

    def __init__(self, text, order):
        self.words = {"<unk>", "</s>"}.union(*text)
        padded = [("<s>", *words, "</s>") for words in text]
        seen = Counter(
            words[end - length : end]
            for words in padded
            for end in range(2, len(words) + 1)
            for length in range(1, min(order, end) + 1)
        )
        contexts = Counter(gram[1:] for gram in seen)
        self.counts = {g: seen[g] if len(g) == order or g[0] == "<s>" else contexts[g] for g in seen}
        self.discounts = {length: self.discounts_of(length) for length in range(1, order + 1)}

    def discounts_of(self, length):
        n = Counter(count for gram, count in self.counts.items() if len(gram) == length)
        if n[1] and n[2] and n[3] and n[4]:
            y = n[1] / (n[1] + 2 * n[2])
            discounts = [1 - 2 * y * n[2] / n[1], 2 - 3 * y * n[3] / n[2], 3 - 4 * y * n[4] / n[3]]
            if min(discounts) > 1e-9:
                return [0, *discounts]
        return [0, 0.5, 1, 1.5]

    def probability(self, gram):
        if not gram:
            return 1 / len(self.words)
        lower = self.probability(gram[1:])
        rivals = [count for other, count in self.counts.items() if other[:-1] == gram[:-1]]
        if not rivals:
            return lower
        discounts, count = self.discounts[len(gram)], self.counts.get(gram, 0)
        freed = sum(discounts[min(rival, 3)] for rival in rivals)
        return (count - discounts[min(count, 3)] + freed * lower) / sum(rivals)

    def log_probability(self, words):
        words = ("<s>", *(word if word in self.words else "<unk>" for word in words), "</s>")
        return sum(math.log(self.probability(words[:end])) for end in range(2, len(words) + 1))


@quick
@given(texts, orders, histories)
def test_probabilities_sum_to_one(text, order, unseen):
    model = estimate(text, order)
    seen = [[model.vocabulary[word] for word in row] for section in model.sections for row in section.ngrams]
    for history in [unseen, *seen]:
        rows = np.array([hashes_of([*history, word]) for word in model.vocabulary])
        assert np.exp(model.log_probabilities(rows)).sum() == pytest.approx(1, abs=1e-5)


@quick
@given(texts, orders)
def test_the_textbook_agrees_on_tiny_texts(text, order):
    model, textbook = estimate(text, order), Textbook(text, order)
    for words in [*text[:3], ["a", "new", "b", "a", "c"]]:
        assert model.sentence_log_probability(words) == pytest.approx(
            textbook.log_probability(words), abs=1e-4
        )


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_textbook_agrees_when_discounts_are_estimated(order):
    text = natural_text(0)
    model, textbook = estimate(iter(text), order), Textbook(text, order)
    assert textbook.discounts[2] != [0, 0.5, 1, 1.5]
    for words in text[:8] + natural_text(1)[:8]:
        assert model.sentence_log_probability(words) == pytest.approx(
            textbook.log_probability(words), abs=1e-4
        )


def test_markers_and_unknown_words():
    model = estimate([["<s>", "a", "b", "</s>"], ["<unk>", "b"]])
    assert model.table.keys.tolist() == estimate([["a", "b"], ["<unk>", "b"]]).table.keys.tolist()
    assert model.knows(hashes_of(["a", "new", "</s>"])).tolist() == [True, False, True]
    assert score(model, ["<s>"] * 4 + ["a"]) == score(model, ["<s>", "a"]) != score(model, ["a"])
    assert score(model, ["new", "b"]) == score(model, ["<unk>", "b"]) != score(model, ["b"])


@pytest.mark.parametrize("order", [0, 7])
def test_an_impossible_order_is_refused(order):
    with pytest.raises(InvalidInputError, match="from 1 to 6"):
        estimate([["a"]], order)


@quick
@given(texts, orders, st.sampled_from(["model.arpa", "model.arpa.gz"]))
def test_round_trips(tmp_path_factory, text, order, name):
    model, path = estimate(text, order), tmp_path_factory.getbasetemp() / name
    write_arpa(NgramModel.from_arrays(StoredModel.of({}, model.arrays()).arrays()), path)
    assert path.read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    copy = read_arpa(path)
    assert copy.vocabulary == model.vocabulary
    for field, original in zip(copy.table, model.table):
        np.testing.assert_allclose(field, original, atol=1e-5, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("ngram_order", lambda array: array * 0),
        ("ngram_2_words", lambda array: array + 100),
        ("ngram_hashes", lambda array: array[1:]),
        ("ngram_1_backoffs", lambda array: array[1:]),
        ("ngram_3_log_probabilities", lambda array: array * np.nan),
    ],
)
def test_damaged_arrays_are_refused(name, damage):
    arrays = estimate([["a", "b"]]).arrays()
    with pytest.raises(ValueError, match=name):
        NgramModel.from_arrays(StoredArrays({**arrays, name: damage(arrays[name])}))


@pytest.mark.parametrize(
    "content",
    [
        ARPA,
        "Made by hand, in the \\data\\ format.\n\n" + ARPA.replace(" ", "\t"),
        ARPA.replace("\n", "\r\n").encode("utf-8-sig"),
        ARPA.encode("utf-16"),
        gzip.compress(ARPA.encode()),
    ],
    ids=["plain", "preamble", "windows", "utf-16", "gzip"],
)
def test_a_pruned_model_backs_off(tmp_path, content):
    model = read(tmp_path, content)
    expected = {
        "<s> tea </s>": -0.75 - 0.3,
        "<s> tea café": -0.75 - 0.25 - 0.7,
        "café tea café": -0.1,
        "tea café tea": 0.125 - 0.6,
        "never": -99,
        "tea new": -0.25 - 10,
        "tea new tea": -0.6,
    }
    assert {text: score(model, text.split()) / math.log(10) for text in expected} == pytest.approx(expected)


def test_the_likeliest_spelling_is_kept(tmp_path):
    model = read(tmp_path, ARPA.replace("-inf NEVER", "-0.4 Tea -2").replace("-0.6 TEA", "-0.9 TEA"))
    assert score(model, ["tea"]) == pytest.approx(-0.4 * math.log(10))
    assert score(model, ["tea", "tea"]) == pytest.approx(-2.4 * math.log(10))
    assert score(model, ["<s>", "tea"]) == pytest.approx(-0.2 * math.log(10))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2=2", "2=999999999999", "line 17: the header promises 999,999,999,999 2-grams, but there are 2"),
        ("2=2", "2=1", "line 17: the header promises 1 2-grams"),
        ("2=2", "4=2", "line 3: expected 'ngram 2=COUNT'"),
        ("3=1", "3=1\nngram 4=0\nngram 5=0\nngram 6=0\nngram 7=0", "line 8: .* limit of 6"),
        ("\\end\\", "", "line 18: .* cut short"),
        ("\\end\\", "\\end\\\n\\data\\", "line 21: a second model"),
        ("-0.3", "-0,3", "line 15: the log probability is '-0,3', which is not a number"),
        ("-0.3", "nan", "line 15: .* not a number"),
        ("-0.3", "0.3", "line 15: .* above 0"),
        ("-0.75", "inf", "line 14: the back-off weight .* above 99"),
        ("TEA </s>", "TEA", "line 15: expected a log probability, a 2-gram"),
        ("TEA </s>", "TEA TEA </s>", "line 15: the back-off weight after the 2-gram is '</s>'"),
        ("TEA </s>", "MILK </s>", "line 15: the word 'MILK' is not among the 1-grams"),
        ("\\data\\", "{}", "line 20: this is not an ARPA file"),
    ],
)
def test_a_malformed_file_names_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InvalidInputError, match=f"model.arpa, {message}"):
        read(tmp_path, ARPA.replace(old, new))


def test_a_file_cut_anywhere_is_refused(tmp_path):
    content = ARPA.strip().encode()
    for size in range(len(content)):
        with pytest.raises(InvalidInputError, match=r"model\.arpa"):
            read(tmp_path, content[:size])


def test_a_file_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InvalidInputError, match=r"cannot write .*model\.arpa"):
        write_arpa(estimate([["a"]]), tmp_path / "missing" / "model.arpa")
