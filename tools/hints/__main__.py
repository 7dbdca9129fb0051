import random
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.profiles import ModelKey, update_profile
from secondpass_algorithms.steps.rerank.hints import HintDecision
from secondpass_algorithms.steps.rerank.hints.applying import sentence_of
from secondpass_algorithms.steps.rerank.hints.features import features_of
from secondpass_algorithms.steps.rerank.hints.proposals import propose
from secondpass_algorithms.steps.rerank.hints.sentence import pieces_of
from tools.hints.cases import SOURCES, Case

RIGHT, NEEDLESS, SPOILS = 1, 0, -1
SPOILING_WEIGHT = 1.5
"""Spoiling a right word counts for more than missing a hint. Chosen on the dev splits."""
CARD = """Decides whether a hint replaces words that sound like it. Its weights hold no words. Fitted to
{count:,} proposals from the train splits of `biasing`, `learners` and `assistant`, from simulated errors, and
from model-written, model-labelled examples.

Data: LibriSpeech (Panayotov et al. 2015), CC BY 4.0, as an RNN-T heard it (Le et al. 2021, MIT).
speechocean762 (Zhang et al. 2021), free for any use, as Whisper heard it. SLURP (Bastianelli et al. 2020) and
HWU64 (Liu et al. 2019), CC BY 4.0, as text and spoken by synthetic voices."""


def labelled(cases: Iterable[Case]) -> tuple[Floats, Floats]:
    """A proposal is right if its hint was said, and no other in its place mends more errors."""
    features, labels = [], []
    for lattice, reference, hints in cases:
        sentence, truth = sentence_of(lattice), pieces_of(reference.split())
        keys, said = list(sentence.keys), f" {' '.join(truth)} "
        found = [
            each
            for each in propose(sentence, [(hints, hints.boosts)])
            if not (each.is_verbatim and "".join(each.spelling).islower())
        ]
        new = [[*each.keys[:-1], each.keys[-1] + each.ending] for each in found]
        before = Levenshtein.distance(truth, keys)
        errors = [
            Levenshtein.distance(truth, [*keys[: p.first], *n, *keys[p.stop :]]) for p, n in zip(found, new)
        ]
        for each, words, after in zip(found, new, errors):
            least = min(e for p, e in zip(found, errors) if p.first < each.stop and each.first < p.stop)
            if each.is_verbatim:
                labels.append(RIGHT if " ".join(each.spelling) in reference else NEEDLESS)
            elif after == least < before and f" {' '.join(words)} " in said:
                labels.append(RIGHT)
            else:
                labels.append(SPOILS if after > before else NEEDLESS)
        features.append(features_of(sentence, found, len(hints.boosts)))
    return np.concatenate(features), np.array(labels, np.float64)


def main() -> None:
    parts = [labelled(cases("train", random.Random(0))) for cases, _ in SOURCES.values()]
    features, labels = map(np.concatenate, zip(*parts))
    weights = np.repeat([weight for _, weight in SOURCES.values()], [len(each) for _, each in parts])
    model = HintDecision.fit(
        features, labels == RIGHT, weights * np.where(labels == SPOILS, SPOILING_WEIGHT, 1)
    )
    stored = replace(model.to_stored(), card=CARD.format(count=len(labels)))
    update_profile(Path(sys.argv[1]), {ModelKey(model.kind): stored})


if __name__ == "__main__":
    main()
