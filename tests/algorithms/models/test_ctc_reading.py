"""CTC vocabularies and matrices, as greedy decoding reads them."""

import numpy as np
import pytest

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models.ctc import Guide, Posteriors, Vocabulary, greedy, search

VOCABULARY = Vocabulary.of(["<pad>", "|", "a", "b"])
PROBABILITIES = np.array([[0.1, 0, 0.6, 0.3], [0.1, 0, 0.8, 0.1], [0, 1, 0, 0], [0.3, 0, 0.2, 0.5]])
with np.errstate(divide="ignore"):
    LOGS = np.log(PROBABILITIES)


@pytest.mark.parametrize(
    ("tokens", "blank", "columns", "text"),
    [
        ({"O": 2, "<pad>": 0, "|": 1, "<s>": 3}, None, [1, 2, 2, 0, 2, 3, 1, 1, 2], "OO O"),
        ([" ", "a"], None, [1, 2, 1, 0, 1], "aa a"),
        (["-", "|", "a"], "-", [2, 0, 2], "aa"),
        (["<blk>", "▁no", "t", "▁"], None, [1, 0, 1, 2, 3, 2], "no not t"),
        (["<blank>", "▁caf", "<0xC3>", "<0xA9>"], None, [1, 2, 3], "café"),
        (["Ġcaf", "Ã©", "Hi"], 3, [2, 0, 1], "Hi café"),
        (["[PAD]", "play", "##ing", "[UNK]"], None, [1, 2, 3, 1], "playing play"),
        (["<pad>", "你", "好", "o", "k", "。"], None, [1, 2, 3, 4, 2, 5], "你 好 ok 好。"),
        (["<pad>", "|"], None, [0, 1, 0], ""),
    ],
)
def test_tokens_spell_words(tokens, blank, columns, text):
    vocabulary = Vocabulary.of(tokens, blank)
    posteriors = Posteriors.dense(np.eye(vocabulary.widths[0])[columns], vocabulary, 0.04)
    for lattice in (greedy(posteriors), search(posteriors, Guide())):
        assert lattice.spell(best_path(lattice)) == text.split()


@pytest.mark.parametrize("matrix", [PROBABILITIES, LOGS, LOGS + 7, LOGS.astype(np.float16), LOGS[None]])
def test_every_kind_of_value_reads_alike(matrix):
    lattice = greedy(Posteriors.dense(matrix, VOCABULARY, 0.5))
    assert lattice.confidence == pytest.approx([0.8, 0.5], abs=1e-3)
    assert (lattice.start.tolist(), lattice.end.tolist()) == ([0, 1.5], [1, 2])


@pytest.mark.parametrize("matrix", [PROBABILITIES, LOGS])
def test_what_the_top_few_lack_stays_in_doubt(matrix):
    ids = np.argsort(matrix, axis=1)[:, 2:]
    posteriors = Posteriors.sparse(ids, np.take_along_axis(matrix, ids, 1), VOCABULARY, 0.02)
    assert greedy(posteriors).confidence == pytest.approx([0.8, 0.5])


@pytest.mark.parametrize(
    ("ids", "values", "message"),
    [
        (None, np.zeros(4), "a row for each frame"),
        (None, np.zeros((4, 9)), "transpose"),
        (None, [[0, 0], [0]], "differ in length"),
        (None, [["a"] * 4], "must be numbers"),
        (None, [[0, 0, 0, 0], [0, np.nan, 0, 0]], "frame 1 .* NaN"),
        (None, [[0, np.inf, 0, 0]], "infinite"),
        (None, [[-np.inf] * 4], "no possible token"),
        ([[0, 9]], [[-1, -2]], "frame 0 has the id 9"),
        ([[2, 2]], [[-1, -2]], "twice"),
        ([[0.5]], [[-1]], "whole numbers"),
        ([[0]], [[-1, -2]], "shape"),
    ],
)
def test_faults_are_named(ids, values, message):
    with pytest.raises(InvalidInputError, match=message):
        Posteriors.sparse(ids, values, VOCABULARY, 0.02) if ids else Posteriors.dense(
            values, VOCABULARY, 0.02
        )


def test_an_unnamed_blank_is_not_guessed():
    with pytest.raises(InvalidInputError, match="say which"):
        Posteriors.dense(np.zeros((1, 3)), Vocabulary.of(["_", " ", "a"]), 0.02)


def test_an_oversized_matrix_is_refused_unread():
    with pytest.raises(LimitError, match="frames"):
        Posteriors.dense(np.broadcast_to(0.0, (10**9, 4)), VOCABULARY, 0.02)
