"""Learns to cut from transcripts whose words are marked as kept or not."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints
from secondpass_algorithms.models.examples import Progress, TrainingError
from secondpass_algorithms.models.optimizers import AdaGrad, dropout_mask
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.profiles import ModelKey
from secondpass_algorithms.scoring import Tally
from secondpass_algorithms.steps.compress.fluency.cuts import cut_probabilities, possible_cuts
from secondpass_algorithms.steps.compress.fluency.features import FEATURES, features_of
from secondpass_algorithms.steps.compress.fluency.labels import MOST_TOKENS, Labelled, labelled
from secondpass_algorithms.steps.compress.fluency.model import HIDDEN, ROWS, FluencyModel
from secondpass_algorithms.steps.compress.fluency.speech import Speech
from secondpass_algorithms.steps.compress.hashed_layer import scatter
from secondpass_algorithms.steps.training import Figures, Trained, Training

# All set by judgement.
_RATE, _OUTPUT_RATE, _DAMPING, _DROPOUT = 0.03, 0.02, 0.1, 0.1
_LEAST_SLOPE = 2e-3  # Cuts with less to learn from are skipped, for speed.
_FIRST_SPREAD, _FIRST_OUTPUTS = 0.01, (0.3, -0.5)
_PASSES, _FEWEST_ROWS, _ENOUGH_DEV_ROWS = 2, 20, 100
THRESHOLDS = (0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)


def train_fluency(training: Training, parser: Parser) -> Trained:
    """From the rows that have `fluent`, beginning from the profile's model. Dev sets the threshold."""
    pairs, dev = (
        [(each.printed_reference, each.fluent) for each in part if each.fluent is not None]
        for part in (training.train, training.dev)
    )
    rows = [row for pair in pairs if (row := labelled(*pair))]
    usable = f"`fluent` must be `text` with words deleted, and `text` at most {MOST_TOKENS:,} words"
    if len(rows) < _FEWEST_ROWS:
        raise TrainingError(
            f"too little data: {len(rows)} usable rows, and {_FEWEST_ROWS} are needed; {usable}"
        )
    notes = [f"Disfluencies were learned from {len(rows):,} rows. `--compressor fluent` cuts only those."]
    if left_out := len(pairs) - len(rows):
        notes.append(f"{left_out:,} rows were left out: {usable}.")
    rows += [bare for row in rows if (bare := row.bare()) != row]
    start = training.models.get(FluencyModel)
    model = fit_fluency(rows, parser, start, training.progress, _PASSES)
    choices = [replace(model, threshold=each, run_on_threshold=each) for each in reversed(THRESHOLDS)]
    after = _figures(choices if len(dev) >= _ENOUGH_DEV_ROWS else [model], dev, parser)
    model = max(after, key=lambda each: after[each].get("removed_f1", 0))
    figures = {"after": after[model]}
    if start:
        figures["before"] = _figures([start], dev, parser)[start]
    return Trained({ModelKey(model.kind): model.to_stored()}, figures, notes)


def fit_fluency(
    rows: Sequence[Labelled], parser: Parser, start: FluencyModel | None, progress: Progress, passes: int
) -> FluencyModel:
    """Maximizes the probability of all the ways to cut just the marked words."""
    random = np.random.default_rng(0)
    fresh = random.normal(0, _FIRST_SPREAD, (ROWS, HIDDEN)), np.resize(_FIRST_OUTPUTS, HIDDEN)
    first = (start.table * start.steps, start.output) if start else fresh
    table, output = (np.array(each, np.float32) for each in first)
    model = FluencyModel(table, output)
    if start:
        model = replace(model, threshold=start.threshold, run_on_threshold=start.run_on_threshold)
    squares, output_steps = np.full(ROWS, _DAMPING, np.float32), AdaGrad(output, _OUTPUT_RATE)
    order = np.concatenate([random.permutation(len(rows)) for _ in range(passes)])
    for row in progress(order.tolist(), "learning disfluencies", len(order)):
        speech = Speech.of(rows[row].tokens, parser)
        cuts = possible_cuts(speech.traits)
        features = features_of(speech, cuts)
        values = np.repeat(dropout_mask(random, (1, FEATURES), _DROPOUT), len(cuts), axis=0)
        hidden = model.hidden(features, values)
        kept = np.array(rows[row].kept, np.bool_)[speech.places]
        slopes = _slopes(cuts, (hidden @ output).astype(np.float64), kept).astype(np.float32)
        if len(wrong := np.flatnonzero(np.abs(slopes) > _LEAST_SLOPE)):
            by_unit = slopes[wrong, None] * output * (hidden[wrong] > 0)
            output_steps.step(slopes @ hidden)
            scatter(table, features[wrong], values[wrong], by_unit, squares, _RATE)
    return model


def _slopes(cuts: Ints, scores: Floats, kept: Bools) -> Floats:
    """The loss's derivative by each score. All are 0 if the possible cuts cannot give `kept`."""
    kept_before = np.append(0, kept.cumsum())
    is_right = kept_before[cuts[:, 0]] == kept_before[cuts[:, 2]]
    wanted, _, total = cut_probabilities(
        cuts, np.where(is_right, scores, -np.inf), np.where(kept, 0, -np.inf)
    )
    if total == -np.inf:
        return np.zeros(len(cuts))
    return cut_probabilities(cuts, scores, np.zeros(len(kept)))[0] - wanted


def _figures(
    models: Sequence[FluencyModel], dev: Iterable[tuple[str, str]], parser: Parser
) -> dict[FluencyModel, Figures]:
    """On texts with their fluent versions, for models that differ only in their thresholds."""
    tallies = {model: Tally() for model in models}
    for text, fluent in dev:
        speech = Speech.of(tokens := text.split(), parser)
        doubts = models[0].doubts(speech)
        for model, tally in tallies.items():
            tally.add_removals(
                text, fluent, " ".join(compress(tokens, model.deciding(tokens, speech, doubts)))
            )
    return {
        model: {name: figure for name, figure in tally.figures().items() if name.startswith("removed")}
        for model, tally in tallies.items()
    }
