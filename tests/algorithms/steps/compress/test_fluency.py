"""The disfluency model: its searches against exhaustive ones, its guards, and the shipped weights."""

from dataclasses import replace
from itertools import combinations, compress, groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.profiles import find_profile
from secondpass_algorithms.steps.compress.fluency import FluencyModel
from secondpass_algorithms.steps.compress.fluency.cuts import cut_probabilities, possible_cuts
from secondpass_algorithms.steps.compress.fluency.labels import labelled
from secondpass_algorithms.steps.compress.fluency.speech import Speech

GENERIC = find_profile("generic").by_name
MODEL, PARSER = FluencyModel.from_stored(GENERIC["fluency"]), Parser.from_stored(GENERIC["parser"])


def fluent(text, model=MODEL):
    return " ".join(compress(text.split(), model.kept(text.split(), PARSER)))


def cuts_of(words):
    return possible_cuts(Speech.of(words, PARSER).traits)


def ways(cuts, place, count):
    """Every choice of cuts that do not overlap."""
    if place == count:
        return [[]]
    own = [(row, resume) for row, (first, _, resume) in enumerate(cuts) if first == place]
    return ways(cuts, place + 1, count) + [
        [row, *rest] for row, end in own for rest in ways(cuts, end, count)
    ]


@given(st.lists(st.sampled_from(["go", "no", "or", "five"]), max_size=6), st.integers(0, 99))
def test_probabilities_are_those_of_all_the_ways_to_cut(words, seed):
    cuts, random = cuts_of(words), np.random.default_rng(seed)
    scores, keeping = random.normal(size=len(cuts)), random.normal(size=len(words))
    made, kept, total = np.zeros(len(cuts)), np.zeros(len(words)), 0.0
    for way in ways(cuts.tolist(), 0, len(words)):
        stays = np.ones(len(words), bool)
        for first, _, resume in cuts[way]:
            stays[first:resume] = False
        weight = np.exp(scores[way].sum() + keeping[stays].sum())
        made[way] += weight
        kept[stays] += weight
        total += weight
    found = cut_probabilities(cuts, scores, keeping)
    assert np.hstack(found) == pytest.approx(np.hstack([made / total, kept / total, np.log(total)]))


@given(st.text("ab", min_size=1, max_size=7), st.text("ab", max_size=4))
def test_labels_cut_the_fewest_stretches(said, meant):
    def stretches(kept):
        return sum(not stays for stays, _ in groupby(kept))

    choices = (
        [at in places for at in range(len(said))] for places in combinations(range(len(said)), len(meant))
    )
    right = [kept for kept in choices if "".join(compress(said, kept)) == meant]
    found = labelled(" ".join(said), " ".join(meant))
    if right:
        assert found.kept in right
        assert stretches(found.kept) == min(map(stretches, right))
    else:
        assert found is None


def test_labels_keep_the_repair_and_not_its_copy():
    assert labelled("We, we can go.", "we can go").kept == [False, True, True, True]


@given(st.lists(st.sampled_from(["", ",", "um", "no", "I", "…", "5", "é-", "you", "know"]), max_size=12))
def test_any_tokens_get_an_answer(tokens):
    assert len(MODEL.kept(tokens, PARSER)) == len(tokens)


def test_the_cuts_to_weigh_grow_linearly():
    short, long = (len(cuts_of(["no"] * count)) for count in (200, 2000))
    assert long < 11 * short


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        ("it is four four um four oh oh nine thanks", "four four four oh oh nine"),
        ("that is b b c c d thanks", "b b c c d"),
        ("we did not pay we did pay the rest", "not"),
    ],
)
def test_no_weights_can_cut_a_code_or_a_negation_unannounced(text, safe):
    eager = FluencyModel(np.ones_like(MODEL.table), np.ones_like(MODEL.output))
    assert safe in fluent(text, eager)
    assert not fluent(text, eager).startswith(text[:5])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("um can you can you turn the heating up", "can you turn the heating up"),
        ("Book it for Tuesday, sorry, Thursday morning.", "Book it for Thursday morning."),
        ("send forty no wait fifty dollars to my son", "send fifty dollars to my son"),
        ("We need a new pass- password for it.", "We need a new password for it."),
    ],
)
def test_the_shipped_model_cuts_each_kind(text, expected):
    assert fluent(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "The soup was very, very salty.",
        "she admitted that that plan had failed",
        "by then he had had three jobs",
        "No, I have no complaints about the hotel.",
        "i am sorry we cannot wait any longer",
        "uh huh she studies at UM",
    ],
)
def test_the_shipped_model_leaves_what_was_meant(text):
    assert fluent(text) == text


def test_a_run_on_needs_more_certainty_until_a_filler_breaks_it():
    text = "we we drove down the coast and stopped for lunch in a small town before going on to see the lake"
    never = replace(MODEL, run_on_threshold=1.0)
    assert fluent(f"{text} at night", never).startswith("we we")
    assert fluent(f"{text} at night".replace("coast", "coast um"), never).startswith("we drove")


def test_a_damaged_model_is_refused():
    with pytest.raises(ValueError, match="threshold"):
        FluencyModel.from_stored(replace(GENERIC["fluency"], settings={"thresholds": [-1, 1]}))
    with pytest.raises(ValueError, match="shape"):
        FluencyModel.from_stored(GENERIC["fluency"].with_arrays(table=np.zeros((3, 3), np.int8)))
