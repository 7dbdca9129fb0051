"""What users expect of a merge, with the shipped weights, and training."""

import random

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.lattice import (
    NetworkSlot,
    best_path,
    consensus_path,
    from_network,
    from_text,
    words_on,
)
from secondpass_algorithms.lattice.clarification import Clarification, TimeStretch, WordStretch
from secondpass_algorithms.models.examples import Example, TrainingError, no_progress
from secondpass_algorithms.profiles import find_profile
from secondpass_algorithms.steps.merge.merging import merge
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.repairs.choosing import repaired
from secondpass_algorithms.steps.merge.training import train_merge
from tests.lattices import lattices

SHIPPED = MergeModel.from_stored(find_profile("generic").by_name["merge"])
HEARD = "play some chairs in the kitchen"


def merged(original, answer, error=None, merger=None, model=SHIPPED):
    original, answer = (from_text(each) if isinstance(each, str) else each for each in (original, answer))
    if merger is None:
        lattice, path, _ = repaired(original, [Clarification(answer, error)], model)
        return " ".join(lattice.spell(path) if lattice else original.spell(best_path(original)))
    lattice = merge(original, [Clarification(answer, error)], model, merger) or original
    return " ".join(lattice.spell(consensus_path(lattice)))


def network(*slots):
    return from_network(
        [NetworkSlot(list(words.items()), index, index + 1) for index, words in enumerate(slots)]
    )


@pytest.mark.parametrize("error", [WordStretch(1, 2), WordStretch(2, 2), None])
@pytest.mark.parametrize(
    "answer",
    [
        "some jazz",
        "I said jazz",
        "No, sorry, I meant some jazz.",
        "jazz is what I said",
        "play some jazz in the kitchen",
    ],
)
def test_the_ordinary_ways_to_answer(answer, error):
    assert merged(HEARD, answer, error) == "play some jazz in the kitchen"


def test_a_speaker_may_confirm_a_word_or_say_nothing():
    for answer in ("chairs", "", "no I said", "um", "..."):
        assert merged(HEARD, answer, WordStretch(2, 2)) == HEARD


def test_the_same_answer_again_and_again_changes_nothing_more():
    answers = [Clarification(from_text("some jazz"), WordStretch(2, 2))] * 4
    lattice, path, _ = repaired(from_text(HEARD), answers, SHIPPED)
    assert lattice.spell(path) == HEARD.replace("chairs", "jazz").split()


def test_a_carrier_word_may_be_the_answer():
    assert merged("go", "no", merger=SHIPPED.default) == "no"
    assert merged("coffee with know sugar", "no sugar", WordStretch(2, 2)) == "coffee with no sugar"
    assert merged("bake it louder", "make it louder") == "make it louder"
    for answer in ("I said yes", "yes please"):
        assert merged("tell him yet", answer, WordStretch(2, 2), SHIPPED.default) == "tell him yes"


def test_a_word_in_second_place_in_both_wins():
    original = network({"play": 1}, {"chess": 0.55, "jazz": 0.45})
    assert merged(original, network({"jars": 0.55, "jazz": 0.45}), TimeStretch(1, 2)) == "play jazz"


def test_the_baselines_do_as_the_paper_says():
    assert merged(HEARD, "i said soul", WordStretch(1, 2), Merger.REPLACE) == "soul"
    assert merged(HEARD, "soul in", WordStretch(1, 2), Merger.INSERT) == "play soul in in the kitchen"


def test_a_profile_may_list_its_own_carriers():
    own = MergeModel(SHIPPED.default, SHIPPED.tuned, ("Ich sagte",), SHIPPED.choice)
    assert merged(HEARD, "ich sagte jazz", WordStretch(2, 2), model=own) == "play some jazz in the kitchen"


@given(lattices(), st.lists(lattices(), min_size=1, max_size=2), st.sampled_from(Merger))
def test_any_merge_is_a_lattice_whose_times_are_in_order_on_the_originals_clock(original, answers, merger):
    lattice = merge(original, [Clarification(answer) for answer in answers], SHIPPED, merger)
    assume(lattice)
    assert (lattice.source < lattice.target).all() and np.isfinite(lattice.score).all()
    assert set(lattice.origin) <= set(range(len(answers) + 1))
    if original.word.any():
        words = words_on(lattice, lattice.spoken(best_path(lattice)))
        times = [original.start.min(), *(time for word in words for time in word[1:3]), original.end.max()]
        assert times == sorted(times)


@pytest.mark.parametrize(
    ("original", "error", "cause"),
    [
        (network({"a": 1}), TimeStretch(2, 3), "outside the utterance, which runs from 0 to 1 s"),
        (network({"a": 1}), TimeStretch(1, 0), "from 1 to 0 s"),
        (from_text("a b"), TimeStretch(0, 1), "no times"),
        (from_text("a b"), WordStretch(1, 2), "there are 2 words"),
    ],
)
def test_a_stretch_must_lie_in_the_utterance(original, error, cause):
    with pytest.raises(InvalidInputError, match=cause):
        merged(original, "b", error)


def test_two_long_utterances_are_refused():
    with pytest.raises(LimitError, match="too long to merge"):
        merged("a " * 1100, "b " * 1100)
    with pytest.raises(LimitError, match="too long to merge"):
        merged(f"{'ba' * 30} " * 200, f"{'ko' * 30} " * 200)


def test_training_learns_that_these_speakers_answers_are_noise():
    generator, words = random.Random(0), ["red", "green", "lamp", "door", "open", "shut", "hall"]
    examples = []
    for number in range(30):
        *said, noise = generator.sample(words, 4)
        answer = Clarification(from_text(noise), WordStretch(1, 1))
        examples.append(Example(str(number), "", tuple(said), from_text(" ".join(said)), {}, [answer]))
    model, rates = train_merge(
        examples[:25], examples[25:], SHIPPED, no_progress, [Merger.REPLACE, Merger.PHONETIC]
    )
    assert (model.default, rates[Merger.PHONETIC]) == (Merger.PHONETIC, 0)
    assert MergeModel.from_stored(model.to_stored()).tuned == model.tuned
    with pytest.raises(TrainingError, match="at least 20"):
        train_merge(examples[:5], examples[25:], SHIPPED, no_progress)
