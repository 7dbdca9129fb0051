import gzip
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats.treebank import is_treebank, read_trees
from secondpass_algorithms.models.examples import TrainingError, no_progress
from secondpass_algorithms.models.syntax import Bracketed, Parser, Tree, search, train_parser
from secondpass_algorithms.models.syntax.actions import ESSENTIAL, SHIFT, actions_of, brackets_of
from secondpass_algorithms.models.syntax.forms import transcribed, untokenized
from secondpass_algorithms.models.syntax.perceptron import table_size

MRG = """( (S (NP-SBJ-1 (PRP We))
  (VP (VBP do) (RB n't) (VP (VB want)
    (S (NP (-NONE- *-1)) (VP (TO to) (VP (VB dance))))))
  (. .)) )
(ROOT (NP (NN Jazz) (-LRB- -LRB-) (JJ live) (-RRB- -RRB-)))
"""


@pytest.fixture
def trees(tmp_path):
    (path := tmp_path / "trees").write_bytes(gzip.compress(MRG.encode()))
    assert is_treebank(path)
    return list(read_trees(path))


def clause(subject, verb, thing):
    brackets = [("NP", 0, 1), ("NP", 2, 4), ("VP", 1, 4), ("S", 0, 5)]
    return Bracketed([subject, verb, "the", thing, "."], ["PRP", "VBD", "DT", "NN", "."], brackets)


@pytest.fixture(scope="module")
def parser():
    words = itertools.product(["We", "They", "She"], ["saw", "took", "sold"], ["car", "dog", "boat", "hat"])
    return Parser.from_stored(train_parser([clause(*three) for three in words], no_progress).to_stored())


def test_the_reader_drops_function_tags_empty_elements_and_wrappers(trees):
    verbs = [("VP", 5, 6), ("VP", 4, 6), ("S", 4, 6), ("VP", 3, 6), ("VP", 1, 6)]
    assert trees[0].brackets == [("NP", 0, 1), *verbs, ("S", 0, 7)]
    assert trees[1] == (["Jazz", "(", "live", ")"], ["NN", "-LRB-", "JJ", "-RRB-"], [("NP", 0, 4)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(S (NN a)\n(NN b)", "never closed"),
        ("(S (NN a)))", "outside any tree"),
        ("(S (NN a b))", "after the word 'a'"),
        ("(S (NN a) b)", "has no tag"),
        ("(S (NN))", "is empty"),
    ],
)
def test_faults_name_the_file_and_line(tmp_path, text, cause):
    (path := tmp_path / "bad.mrg").write_text(f"(S (NN fine))\n{text}\n")
    with pytest.raises(InvalidInputError, match=f"bad.mrg, line 2: .*{cause}"):
        list(read_trees(path))


@pytest.mark.parametrize("text", ["", '{"id": "a"}', "(laughs) well (sighs) no"])
def test_other_text_is_no_treebank(tmp_path, text):
    (path := tmp_path / "other.mrg").write_text(text)
    assert not is_treebank(path)


def test_forms(trees):
    assert untokenized(trees[0]).tokens == ["We", "don't", "want", "to", "dance."]
    assert untokenized(trees[1]).tokens == ["Jazz", "(live)"]
    assert transcribed(trees[1]) == (["jazz", "live"], ["NN", "JJ"], [("NP", 0, 2)])


def test_the_main_verb_heads_the_sentence(trees):
    assert trees[0].tokens[Tree.of(trees[0]).head[-1]] == "want"


def test_actions_rebuild_their_tree(trees):
    for tree in trees:
        assert len(actions_of(tree)) == 3 * len(tree.tokens) - 1
        assert brackets_of(actions_of(tree)) == tree.brackets


def derivations(unread, depth=0):
    if not unread and depth == 1:
        yield []
    if unread:
        yield from ([SHIFT, 0, *rest] for rest in derivations(unread - 1, depth + 1))
    if depth > 1:
        yield from ([reduction, *rest] for reduction in (2, 3) for rest in derivations(unread, depth - 1))


@given(st.integers(1, 4), st.integers(0, 1000))
@settings(max_examples=20, deadline=None, derandomize=True)
def test_a_wide_beam_agrees_with_exhaustive_search(count, seed):
    random = np.random.default_rng(seed)
    weights, words = random.integers(-99, 99, table_size(12), np.int16), random.integers(0, 9, (count, 5))
    table = search.ActionTable.of(ESSENTIAL)

    def total(actions):
        return search._search(weights, table, words, 1, np.array(actions, np.int32))[-1, search.SCORE]

    assert total(search.best_actions(weights, table, words, 64)) == max(map(total, derivations(count)))


def test_it_parses_a_new_sentence_in_every_form(parser):
    gold = clause("They", "took", "truck")
    for form in (gold, untokenized(gold), transcribed(gold)):
        assert parser.bracket(form.tokens) == form


@given(st.lists(st.text(min_size=1, max_size=6), min_size=1, max_size=12))
@settings(max_examples=60, deadline=None, derandomize=True)
def test_any_tokens_get_a_tree(parser, tokens):
    tree, count = parser.parse(tokens), len(tokens)
    assert len(tree.labels) > count
    assert (tree.parent[-1], tree.first[-1], tree.last[-1]) == (-1, 0, count)
    for node in range(count, len(tree.labels)):
        children = np.flatnonzero(tree.parent == node)
        assert children.max() < node
        assert tree.head[node] in tree.head[children]
        covered = sorted(word for child in children for word in range(tree.first[child], tree.last[child]))
        assert covered == list(range(tree.first[node], tree.last[node]))


def test_too_few_trees(trees):
    with pytest.raises(TrainingError, match="there are 2"):
        train_parser(trees, no_progress)


def test_a_damaged_model_is_refused(parser):
    stored = parser.to_stored()
    with pytest.raises(ValueError, match="shape"):
        Parser.from_stored(stored.with_arrays(action_weights=np.zeros(9, np.int8)))
    with pytest.raises(ValueError, match="actions"):
        Parser.from_stored(replace(stored, settings={**stored.settings, "actions": [[1, "", False]]}))
