from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.lattice import best_path, from_text
from secondpass_algorithms.models.examples import Example, TrainingError, no_progress
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.combine.model import VotingModel
from secondpass_algorithms.steps.combine.scorer import Cases, Scorer, gradients, loss
from secondpass_algorithms.steps.combine.training import train_voting
from secondpass_algorithms.steps.combine.voting import vote
from tests.lattices import lattices

WORDS = [first + second for first in "wxyzq" for second in "abcdefghij"]
ERROR_RATES = {"careless": 0.3, "good": 0.03, "hasty": 0.3}


def examples(count, seed, error_rates=ERROR_RATES):
    """Random sentences that open with a filler, which only `careless` writes down."""
    random, made = np.random.default_rng(seed), []
    for index in range(count):
        said, outputs = random.integers(50, size=8), {}
        for name, rate in error_rates.items():
            heard = np.where(random.random(8) < rate, random.integers(50, size=8), said)
            outputs[name] = from_text("um " * (name == "careless") + " ".join(WORDS[n] for n in heard))
        made.append(
            Example(f"u{index}", f"c{index // 5}", ("um", *(WORDS[n] for n in said)), outputs=outputs)
        )
    return made


def errors(rows, names, model):
    results = [vote({name: row.outputs[name] for name in names}, model) for row in rows]
    return sum(align(row.reference, each.spell(best_path(each))).errors for row, each in zip(rows, results))


def trained():
    text = Example("text", "text", ("um", "wb", "wc"))
    return train_voting([*examples(200, 0), text], examples(30, 1), no_progress)


@pytest.fixture(scope="module")
def model():
    return trained()


@pytest.mark.parametrize("names", [list(ERROR_RATES), ["careless", "good"]])
def test_training_learns_whom_to_trust_for_what(model, names):
    rows = examples(100, 2)
    assert errors(rows, names, model) < min(errors(rows, ["good"], None), errors(rows, names, None)) / 2


def test_unknown_recognizers_still_vote(model):
    outputs = {"x": from_text("wb wj wd"), "y": from_text("wb wc wd"), "z": from_text("wb wc wd")}
    result = vote(outputs, model)
    assert result.spell(best_path(result)) == ["wb", "wc", "wd"]


@settings(deadline=None)
@given(st.dictionaries(st.sampled_from([*ERROR_RATES, "new"]), lattices(), min_size=1))
def test_any_outputs_in_any_order_give_the_same_network(model, outputs):
    result = vote(outputs, model)
    assert result.confidence is None or (result.confidence < 1).all()
    assert np.array_equal(result.score, vote(dict(reversed(outputs.items())), model).score)


def test_training_is_repeatable_and_survives_storage(model):
    restored, outputs = VotingModel.from_stored(trained().to_stored()), examples(1, 3)[0].outputs
    assert restored.to_stored().digest == model.to_stored().digest
    assert np.array_equal(vote(outputs, restored).score, vote(outputs, model).score)


def test_renaming_the_recognizers_changes_nothing(model):
    def renamed(rows):
        return [
            replace(row, outputs={name[::-1]: each for name, each in reversed(row.outputs.items())})
            for row in rows
        ]

    text = Example("text", "text", ("um", "wb", "wc"))
    other = train_voting([*renamed(examples(200, 0)), text], renamed(examples(30, 1)), no_progress)
    rows = examples(20, 3)
    for row, same in zip(rows, renamed(rows)):
        assert np.array_equal(vote(row.outputs, model).score, vote(same.outputs, other).score)


def test_training_learns_how_the_references_write_a_word():
    def ending(rows):
        endings = {"careless": "web cast", "good": "web cast", "hasty": "webcast"}
        return [
            replace(
                row,
                reference=(*row.reference, "the", "webcast"),
                outputs={
                    name: from_text(" ".join([*each.spell(best_path(each)), "the", endings[name]]))
                    for name, each in row.outputs.items()
                },
            )
            for row in rows
        ]

    model = train_voting(ending(examples(40, 0)), ending(examples(10, 1)), no_progress)
    [row] = ending(examples(1, 2))
    results = [vote(row.outputs, each) for each in (None, model)]
    assert [each.spell(best_path(each))[-1] for each in results] == ["cast", "webcast"]


def test_a_damaged_model_is_refused(model):
    stored = model.to_stored()
    with pytest.raises(ValueError, match="hidden has the shape"):
        VotingModel.from_stored(replace(stored, settings={"recognizers": ["good"]}))
    with pytest.raises(ValueError, match="not a list of names"):
        VotingModel.from_stored(replace(stored, settings={"recognizers": 3}))
    with pytest.raises(ValueError, match="more successes"):
        VotingModel.from_stored(stored.with_arrays(counts=model.counts.counts[:-1, ::-1]))


@pytest.mark.parametrize(
    ("train", "dev", "needed"),
    [
        (examples(5, 0), examples(5, 1), "at least 20 training utterances"),
        (examples(50, 0, {"good": 0.1}), examples(5, 1), "two or more recognizers"),
        (examples(50, 0, {"good": 0, "perfect": 0}), examples(5, 1), "dispute; there are 0"),
        (examples(50, 0), [], "needs dev utterances"),
    ],
)
def test_too_little_data_is_explained(train, dev, needed):
    with pytest.raises(TrainingError, match=needed):
        train_voting(train, dev, no_progress)


def test_gradients_match_finite_differences():
    random = np.random.default_rng(0)
    scorer = Scorer(*(random.normal(size=shape) for shape in [(3, 4), 4, 4, 3, 1]))
    slot, right = np.array([0, 0, 1, 2, 2], np.int32), np.array([0, 1, 1, 0, 0], np.bool_)
    cases = Cases(random.normal(size=(5, 3)), slot, right, np.array([1.0, 1.0, 3.0, 2.0, 2.0]))
    for weights, gradient in zip(scorer, gradients(scorer, cases, np.ones((5, 4)))):
        for index in np.ndindex(weights.shape):
            before = loss(scorer(cases.features), cases)
            weights[index] += 1e-6
            slope = (loss(scorer(cases.features), cases) - before) / 1e-6
            assert gradient[index] == pytest.approx(slope, abs=1e-3)
