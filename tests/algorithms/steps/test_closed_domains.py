import itertools
import json
import string

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.formats.sentences import tagged_sentences
from secondpass_algorithms.lattice import TimedWord, best_path, from_text, from_words
from secondpass_algorithms.models.ctc.inputs import Emissions
from secondpass_algorithms.steps.correct.grammar import Grammar
from secondpass_algorithms.steps.correct.model import CorrectModel
from secondpass_algorithms.steps.correct.phrase_search import Network, Observations, best_phrases
from secondpass_algorithms.steps.correct.training import train_correct
from secondpass_algorithms.steps.tag.canonical import ClosedLists
from secondpass_algorithms.text.sentences import bare_phrase
from secondpass_cli.main import main
from secondpass_client import from_ctc, from_nbest
from secondpass_client.local import LocalClient

SIZES, DISHES = ("twelve inch", "sixteen inch", "small"), ("margherita", "pepperoni", "calzone", "baked ziti")
ORDERS = [
    f"{opening} a [size : {size}] [dish : {dish}]{ending}"
    for opening, size, dish, ending in itertools.product(
        ("send me", "i want", "we need"),
        SIZES,
        DISHES,
        ("", " with [extra : olives]", " with [extra : basil]"),
    )
]


def examples_of(lines, folder):
    (path := folder / "orders.txt").write_text("\n".join(lines))
    return list(tagged_sentences(path))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    trained, _ = train_correct(
        examples_of(ORDERS, tmp_path_factory.mktemp("orders")), lambda items, *_: items
    )
    return CorrectModel.from_stored(trained.to_stored())


def corrected(model, lattice, posteriors=None):
    lattice = model.correct(lattice, posteriors)
    return " ".join(lattice.spell(best_path(lattice)))


def phrase_score(network, observed, phrase, first, stop):
    """The best of all ways to give each observation a cell, in order."""
    cells, best = range(*network.bounds[phrase : phrase + 2]), -np.inf
    for taken in itertools.combinations_with_replacement(cells, stop - first):
        score = sum(network.skips[cell] for cell in cells if cell not in taken)
        for time, cell, before in zip(range(first, stop), taken, (None, *taken)):
            score += (observed.stay if cell == before else observed.enter)[time, network.symbols[cell]]
        best = max(best, score)
    return best + network.scores[phrase]


def totals(network, observed, time=0, state=0):
    if time == len(observed.enter):
        yield network.moves[state, 0], ()
    steps = [
        (phrase, stop, network.states[phrase], phrase_score(network, observed, phrase, time, stop))
        for phrase in range(len(network.states))
        for stop in range(time + 1, len(observed.enter) + 1)
    ]
    for bypass, (first, stop) in enumerate(itertools.pairwise(observed.bypass_bounds)):
        if first == time < stop:
            steps.append((~bypass, stop, len(network.moves) - 1, observed.bypass_scores[bypass]))
    for phrase, stop, target, score in steps:
        for rest, phrases in totals(network, observed, stop, target):
            yield network.moves[state, target] + score + rest, (phrase, *phrases)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 4))
def test_the_search_agrees_with_trying_everything(seed, length):
    random = np.random.default_rng(seed)
    bounds = np.cumsum([0, *random.integers(1, 4, 3)], dtype=np.int32)
    skips = np.where(random.random(bounds[-1]) < 0.3, -np.inf, -random.random(bounds[-1]))
    symbols, states = random.integers(0, 3, bounds[-1], np.int32), random.integers(1, 3, 3, np.int32)
    network = Network(bounds, symbols, skips, states, -random.random(3), -random.random((4, 4)))
    bypasses = np.array([0, random.integers(length + 1), length], np.int32)
    observed = Observations(*-random.random((2, length, 3)), bypasses, -3 * random.random(2))
    score, phrases = best_phrases(network, observed)
    every = list(totals(network, observed))
    assert score == pytest.approx(max(every)[0])
    assert score == pytest.approx(max(total for total, each in every if list(each) == phrases.tolist()))


def test_a_domain_is_closed_only_if_different_sentences_share_their_phrases(tmp_path):
    songs = [f"play [song : tune {number}]" for number in range(100)]
    closed = [Grammar.of(examples_of(lines, tmp_path)).is_closed for lines in (ORDERS, songs, songs[:9] * 20)]
    assert closed == [True, False, False]


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("send me a 12 itch pepper only with all lives", "send me a 12 inch pepperoni with olives"),
        ("we need a small bake city", "we need a small baked ziti"),
        ("i wanted a 16 inch calzone", None),
        ("i want a small calzone and tell the driver to ring twice", None),
        ("what time does the last train leave", None),
    ],
)
def test_slots_are_mended_and_other_words_stand(model, heard, expected):
    assert corrected(model, from_text(heard)) == (expected or heard)


def test_a_ctc_models_letters_are_read_across_its_spaces(model):
    tokens = ["<pad>", "|", *string.ascii_lowercase]
    columns = [each for letter in "i|wanta|smal|kalzo|ne" for each in (tokens.index(letter), 0)]
    heard = Emissions(12 * np.eye(len(tokens), dtype=np.float32)[columns] - 12, tokens).lattice()
    assert corrected(model, heard, heard.posteriors) == "i want a small calzone"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("16 oz.", "Sixteen Ounce"),
        ("16oz", "Sixteen Ounce"),
        ("16-ounce", "Sixteen Ounce"),
        ("sixteen ounces", "Sixteen Ounce"),
        ("two liters", "2 liter"),
        ("fifteen ounce", None),
        ("ice tea", "iced tea"),
        ("glass", "glass"),
        ("glasses", "glasses"),
    ],
)
def test_a_value_names_the_entry_that_is_said_the_same(value, expected):
    lists = ClosedLists({"size": ["Sixteen Ounce", "2 liter", "iced tea", "glass", "glasses"]})
    assert lists.canonical("size", value) == expected


def test_an_open_slot_gets_no_list_unless_one_is_given(tmp_path):
    examples = examples_of([*ORDERS, *(f"play [song : tune {number}]" for number in range(50))], tmp_path)
    assert set(ClosedLists.of(examples, {}).entries) == {"size", "dish", "extra"}
    assert ClosedLists.of(examples, {"song": ["Tune 3"]}).canonical("song", "tune three") == "Tune 3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7 p.m.", "7 p.m."),
        ("7p.m.,", "7p.m."),
        ("7 p.m", "7 p.m"),
        ("Rome.", "Rome"),
        ("3.5.", "3.5"),
        (".", ""),
    ],
)
def test_a_value_keeps_only_a_dot_of_its_own(text, expected):
    assert bare_phrase(text) == expected


def test_canonical_reaches_the_commands(tmp_path, capsys):
    (text := tmp_path / "orders.txt").write_text("\n".join(ORDERS))
    row = {
        "id": "u",
        "text": "I want a 12 inch cal zone.",
        "slots": {"size": "twelve inch", "dish": "calzone"},
    }
    (rows := tmp_path / "rows.jsonl").write_text(json.dumps(row))
    profile = ["--profile", str(tmp_path / "pizza")]
    main(["train", str(text), *profile])
    assert "as text" not in capsys.readouterr().err
    main(["decode", str(rows), *profile, "--output", "jsonl"])
    size = json.loads(capsys.readouterr().out)["slots"][0]
    assert (size["value"], size["canonical"]) == ("12 inch", "twelve inch")
    main(["evaluate", str(rows), *profile, "--output", "jsonl"])
    assert json.loads(capsys.readouterr().out)["after"] == {"all_slots_right": 100}
    main(["show", str(rows), *profile, "-o", str(page := tmp_path / "page.html")])
    assert "= twelve inch" in page.read_text()


def test_a_sure_word_stands_though_the_text_lacks_it(model):
    def heard(confidence):
        words = ["i", "want", "a", "small", "calzone", "with", "fennel"]
        return from_words([TimedWord(word, None, None, confidence) for word in words])

    assert corrected(model, heard(0.3)).endswith("with basil")
    assert corrected(model, heard(0.95)).endswith("with fennel")


@pytest.mark.parametrize("confidence", [0.6, None])
def test_a_likely_word_is_not_traded_for_one_that_sounds_unlike_it(model, confidence):
    def heard(text):
        return from_words([TimedWord(word, None, None, confidence) for word in text.split()])

    for text in ("i want a small calzone with fennel", "i want a small calzone with onions"):
        assert corrected(model, heard(text)) == text
    assert corrected(model, heard("i want a smell calzone")) == "i want a small calzone"


def test_listed_values_reach_correct(tmp_path):
    (text := tmp_path / "orders.txt").write_text("\n".join(ORDERS))
    (sizes := tmp_path / "sizes.txt").write_text("Tall\n")
    (dishes := tmp_path / "dishes.txt").write_text("Stromboli\n")
    lists = ["--values", f"size={sizes}", "--values", f"dish={dishes}"]
    main(["train", str(text), *lists, "--profile", profile := str(tmp_path / "pizza")])
    result = LocalClient().decode(from_nbest([("i want a tall strong bowly", 0.0)]), profile=profile)
    assert result.text == "i want a tall stromboli"
    assert [slot.canonical for slot in result.slots] == ["Tall", "Stromboli"]


def test_text_alone_leaves_other_talk_as_it_was_heard(tmp_path):
    (text := tmp_path / "orders.txt").write_text("\n".join(ORDERS))
    main(["train", str(text), "--profile", profile := str(tmp_path / "pizza")])
    listed = from_nbest([("the wee kneads were all over", -1.0), ("the we need were olives", -1.5)])
    tokens = ["<pad>", "|", *string.ascii_lowercase]
    columns = [each for letter in "she|went|to|the|mall" for each in (tokens.index(letter), 0)]
    spelled = from_ctc(12 * np.eye(len(tokens), dtype=np.float32)[columns] - 12, tokens)
    texts = [LocalClient().decode(each, profile=profile).text for each in (listed, spelled)]
    assert texts == ["the wee kneads were all over", "she went to the mall"]
