import numpy as np
import pytest

from secondpass_algorithms.base.hashing import MISSING, KeyIndex, mix
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.models.calibration import fit_calibration
from secondpass_algorithms.models.examples import Example, hold_out
from secondpass_algorithms.models.logistic import fit_logistic, sigmoid

RANDOM_SCORES = np.random.default_rng(0).normal(0, 3, 20_000)


def outcomes(probabilities):
    return np.random.default_rng(1).random(len(probabilities)) < probabilities


@pytest.mark.parametrize(
    "truth", [lambda score: sigmoid(score / 3 - 1), lambda score: sigmoid(2 - score**2 / 8)]
)
def test_calibration_finds_the_true_curve_monotonic_or_not(truth):
    calibration = fit_calibration(RANDOM_SCORES, outcomes(truth(RANDOM_SCORES)))
    probes = np.linspace(-4, 4, 9)
    assert calibration(probes) == pytest.approx(truth(probes), abs=0.04)


def test_calibration_is_never_certain():
    calibration = fit_calibration(RANDOM_SCORES, RANDOM_SCORES > 0)
    assert 0 < calibration(-1e9) < calibration(1e9) < 1


def test_logistic_regression_recovers_its_weights():
    features = np.stack([RANDOM_SCORES, np.ones(len(RANDOM_SCORES))], axis=1)
    weights = fit_logistic(features, outcomes(sigmoid(features @ [0.5, -1])), np.zeros(2))
    assert weights == pytest.approx([0.5, -1], abs=0.05)


def test_whole_recognized_conversations_are_held_out():
    examples = [
        Example(str(n), f"c{n // 4}", ("hi",), from_text("hi") if n < 80 else None) for n in range(200)
    ]
    train, dev = hold_out(examples)
    assert (len(train), len(dev)) == (184, 16)
    assert not {each.conversation for each in train} & {each.conversation for each in dev}
    assert set(hold_out(examples[::-1])[1]) == set(dev)


def test_a_key_index_finds_its_keys_and_no_others():
    index = KeyIndex.of(np.arange(0, 3000, 3) - 300)
    expected = [n // 3 if n % 3 == 0 else MISSING for n in range(3000)]
    assert index.positions(np.arange(3000) - 300).tolist() == expected


def test_the_keys_in_stored_models_never_change():
    assert (stable_hash("jazz"), mix(stable_hash("play"), stable_hash("jazz"))) == (
        -4544677386775087741,
        -1121352079640710582,
    )
