"""What `tag` weighs beside the tagger: the domain, sounds, and the cues for a slot's words."""

from itertools import product

import numpy as np
import pytest

from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import Hypothesis, TimedWord, from_nbest, from_text
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.steps.tag.cues import CUES, Setting, SlotWords
from secondpass_algorithms.steps.tag.decoding import Decoding
from secondpass_algorithms.steps.tag.model import TagModel, Tuning
from secondpass_algorithms.steps.tag.training import TagRecipe, train_tagger

FORMS = {
    "track_order": ["where is my {}", "what's the status of my {}", "has the {} shipped yet"],
    "cancel_order": ["cancel my {}", "please stop the {}", "i don't want the {} any more"],
    "refund": ["i want a refund for my {}", "give me my money back for the {}", "can i return this {}"],
}


def trained(intents):
    rows = [
        Example("", "", tuple(form.format(thing).split()), intent=intent)
        for intent in intents
        for form, thing in product(FORMS[intent], ["order", "package", "purchase"])
    ]
    return TagModel.from_stored(train_tagger(rows, TagRecipe(), no_progress).to_stored())


@pytest.fixture(scope="module", params=[list(FORMS), ["track_order"]], ids=["three intents", "one intent"])
def model(request):
    return trained(request.param)


def intent_of(model, text):
    return model.tag(Decoding.of(model.knowledge, from_text(text)), Tuning()).meaning.intent


@pytest.mark.parametrize("text", ["What's the weather like?", "play some jazz", "where is Peru", "你好", "?"])
def test_a_sentence_outside_the_domain_gets_a_low_confidence(model, text):
    intent = intent_of(model, text)
    assert intent is None or intent.confidence < 0.3


@pytest.mark.parametrize("text", ["has my package shipped", "where is the order that I made"])
def test_a_new_sentence_inside_the_domain_keeps_its_confidence(model, text):
    intent = intent_of(model, text)
    assert intent.name == "track_order" and intent.confidence > 0.7


def test_a_misheard_word_still_points_to_its_intent():
    assert intent_of(trained(FORMS), "kansel my order").name == "cancel_order"


def test_cues_tell_a_word_that_was_heard_from_one_that_was_added():
    known = SlotWords.of([Example("", "", ("thai", "food"), tags=("B-food", "O"))] * 2, [["greek"]])
    searched = from_nbest(
        [Hypothesis([TimedWord(kind), TimedWord("food")], 0.0) for kind in ("thai", "greek")]
    )
    cues = known.cues(searched, Setting([from_text("Thai food")], hashes_of(["greek"])))
    thai, greek = (dict(zip(CUES, cues[searched.keys.index(word)])) for word in ("thai", "greek"))
    assert thai["heard"] == pytest.approx(0, abs=0.01) and greek["heard"] < -5
    assert thai["expected"] == greek["expected"] == pytest.approx(np.log(0.5), abs=0.01)
    assert (thai["usual"], greek["usual"]) == pytest.approx(np.log([3, 2]))
    assert (thai["said before"], greek["said before"]) == (0, 1)
