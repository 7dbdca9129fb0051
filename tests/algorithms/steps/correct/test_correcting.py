from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import (
    Hypothesis,
    TimedWord,
    best_path,
    best_strings,
    from_nbest,
    from_text,
    from_words,
)
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.pipeline.training import PipelineTraining
from secondpass_algorithms.profiles import ModelKey, Profile
from secondpass_algorithms.steps.correct.changes import Change, differences
from secondpass_algorithms.steps.correct.confusions import Confusions
from secondpass_algorithms.steps.correct.decision import Decision
from secondpass_algorithms.steps.correct.evidence import FEATURE_COUNT
from secondpass_algorithms.steps.correct.model import ARCS_PER_WORD, SPARE_ARCS, CorrectModel, against_heard
from secondpass_algorithms.steps.correct.training import right_changes, train_correct
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request

TOWNS = ("leeds", "york", "bristol", "oxford", "derby", "bath", "hull", "exeter")
HEARD_AND_SAID = (
    ("what is the fair from {} to {}", "what is the fare from {} to {}"),
    ("is the book fair in {} or {}", "is the book fair in {} or {}"),
    ("a non stop train from {} to {}", "a nonstop train from {} to {}"),
    ("i like to go from {} to {}", "i would like to go from {} to {}"),
    ("trains from {} to {} thank you", "trains from {} to {}"),
    ("the 9 o'clock from {} to {}", "the nine o'clock from {} to {}"),
)
SENTENCES = st.lists(st.sampled_from(["fair", "fare", "the", "non", "stop", "zqx"]), max_size=7).map(tuple)
QUICK = settings(max_examples=60, derandomize=True, deadline=None)


def example(heard, said):
    reference = tuple(normalized_words(said.replace("nine", "9")))  # As `train` respells it.
    return Example(said, said, reference, heard and from_text(heard), printed_reference=said)


TRAFFIC = [
    example(heard.format(*towns), said.format(*towns))
    for towns in product(TOWNS[:4], TOWNS[4:])
    for heard, said in HEARD_AND_SAID
]


@pytest.fixture(scope="module")
def model():
    return CorrectModel.from_stored(train_correct(TRAFFIC, no_progress)[0].to_stored())


def chosen(model, lattice):
    corrected = model.correct(lattice)
    return " ".join(corrected.spell(best_path(corrected)))


@pytest.mark.parametrize(("heard", "said"), HEARD_AND_SAID)
def test_confusions_are_learned_in_context(model, heard, said):
    assert chosen(model, from_text(heard.format("hull", "york"))) == said.format("hull", "york")


def test_a_confusion_never_seen_is_mended_by_sound():
    slips = {"oxfort": "oxford", "exiter": "exeter", "darby": "derby", "leads": "leeds", "yorke": "york"}
    slips |= {"oxferd": "oxford", "exetor": "exeter", "derbie": "derby", "leedz": "leeds", "barth": "bath"}
    more = [
        example(f"trains from hull to {slip}", f"trains from hull to {town}") for slip, town in slips.items()
    ]
    model, _ = train_correct([*TRAFFIC, *more], no_progress)
    assert chosen(model, from_text("what is the fare from brisstle to hull")).endswith("bristol to hull")


def test_every_string_of_the_input_stays_with_its_score(model):
    listed = from_nbest([Hypothesis.of_text("a non stop train", -1), Hypothesis.of_text("a long train", -3)])
    corrected = model.correct(listed)
    scores = {" ".join(corrected.spell(p)): corrected.score[p].sum() for p in best_strings(corrected, 500)}
    assert (
        scores["a nonstop train"]
        > scores["a non stop train"]
        == pytest.approx(listed.score[best_path(listed)].sum())
    )
    assert "a long train" in scores


def test_a_new_word_takes_the_time_and_not_the_confidence_of_the_old(model):
    words = ["a", "non", "stop", "train", "from", "hull", "to", "york"]
    corrected = model.correct(from_words([TimedWord(w, at, at + 1, 0.7) for at, w in enumerate(words)]))
    first, new = best_path(corrected)[:2]
    assert (corrected.start[new], corrected.end[new], corrected.confidence[first]) == (1, 3, 0.7)
    assert np.isnan(corrected.confidence[new])


@pytest.mark.parametrize("text", ["", "?", "— fair —", "你好", "the fair " * 500])
def test_added_arcs_stay_within_the_budget(model, text):
    lattice = from_text(text)
    assert (
        0
        <= model.correct(lattice).arc_count - lattice.arc_count
        <= ARCS_PER_WORD * lattice.arc_count + SPARE_ARCS
    )


def test_text_alone_offers_its_phrases_and_spares_other_talk():
    things = ("AirPods", "charger", "keyboard", "tablet")
    lines = [
        f"I want to {verb} my {thing} {when}"
        for verb, thing, when in product(("return", "repair"), things, ("today", "now"))
    ]
    model, _ = train_correct([example(None, line) for line in lines], no_progress)
    assert (
        chosen(model, from_text("I want to return my air pods today")) == "I want to return my AirPods today"
    )
    for other in ("The table is too low for the children", "He was charged with theft in 1984"):
        assert chosen(model, from_text(other)) == other


def test_later_steps_learn_from_lattices_made_out_of_fold():
    rows = [*TRAFFIC, example("the fair to timbuktu", "the fare to tim buck too")]
    stored = {ModelKey("correct"): train_correct(rows, no_progress)[0].to_stored()}
    models = Models(Profile("mine"), stored)
    training = PipelineTraining(rows, [], models, Request.of(), no_progress)
    *_, (numbered, _), (_, last) = training.drafts(rows, Request.of("correct"))
    assert "buck" in models.require(CorrectModel).correct(rows[-1].lattice).words
    assert "buck" not in last.lattice.words
    assert "nine" in numbered.reference


@QUICK
@given(SENTENCES, st.data())
def test_gains_are_those_of_scoring_the_whole_sentence_again(model, sentence, data):
    first = data.draw(st.integers(0, len(sentence)))
    changes = [Change(first, stop, data.draw(SENTENCES)) for stop in range(first, len(sentence) + 1)]
    fits = model.domain.sentence_fits
    whole = [fits(change.applied(sentence)).sum(axis=0) - fits(sentence).sum(axis=0) for change in changes]
    assert np.allclose(model.domain.gains(sentence, fits(sentence), changes)[0], whole)


@QUICK
@given(st.lists(st.tuples(SENTENCES, SENTENCES), max_size=4))
def test_no_change_is_right_more_often_than_its_phrase_is_heard(pairs):
    confusions = Confusions.of(pairs)
    assert all(max(said.values()) <= confusions.heard[place] for place, said in confusions.said.items())


def test_a_difference_is_also_learned_in_parts():
    found = set(differences(("wood", "fights", "go"), ("what", "flights", "go")))
    assert found == {(0, 1, ("what",)), (1, 2, ("flights",)), (0, 2, ("what", "flights"))}


def test_half_a_repair_is_not_right_beside_the_whole():
    changes = [Change(0, 1, ("day",)), Change(0, 1, ("day", "return")), Change(1, 2, ())]
    assert right_changes(("dayreturn", "please"), ("day", "return", "please"), changes).tolist() == [0, 1, 0]


def test_rivals_for_one_place_share_what_the_heard_words_lose():
    changes = [Change(0, 1, ("a",)), Change(0, 2, ("b",)), Change(2, 2, ("c",))]
    assert np.exp(against_heard(changes, np.log(np.full(3, 2 / 3)))) == pytest.approx([2, 2, 2 / 3])


def test_the_gradient_is_that_of_the_log_loss():
    features = np.random.default_rng(1).normal(size=(9, FEATURE_COUNT))
    labels, decision = features[:, 0] > 0, Decision(*(each.astype(float) for each in Decision.untrained()))

    def loss(name, step):
        odds = decision._replace(**{name: getattr(decision, name) + step}).log_odds(features)
        return np.logaddexp(0, np.where(labels, -odds, odds)).mean()

    for name, gradient in decision.gradient(features, labels).arrays().items():
        assert (loss(name, 1e-6) - loss(name, -1e-6)) / 2e-6 == pytest.approx(gradient.sum(), abs=1e-4)


def test_damaged_counts_are_refused(model):
    broken = replace(model.confusions, heard=dict.fromkeys(model.confusions.heard, 0))
    with pytest.raises(ValueError, match="out of range"):
        CorrectModel.from_stored(replace(model, confusions=broken).to_stored())
