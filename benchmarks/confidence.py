"""The figures of `docs/confidence.md`. Arguments, if any, name the corpora to train on, or are `generic`."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import SHARED
from benchmarks.runs import PROFILES, REPORTED, examples, markdown, score, split, step_milliseconds, train
from secondpass_algorithms.lattice import consensus, forward_backward
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.profiles import ModelKey, read_profile, update_profile
from secondpass_algorithms.scoring import Tally, confidence_figures
from secondpass_algorithms.steps.confidence.fallback import FallbackModel
from secondpass_algorithms.steps.confidence.fallback_training import fit_fallback
from secondpass_algorithms.steps.confidence.features import describe
from secondpass_algorithms.steps.confidence.labels import label_arcs
from secondpass_algorithms.steps.confidence.model import ConfidenceModel, assess
from secondpass_algorithms.steps.confidence.options import Chooser
from tools.fit_fallback import CORPORA as FITTED
from tools.fit_fallback import read_corpus

CORPORA = ["librispeech", "assistant", "dstc2/nbest", "dstc2/network", "earnings21/rev-kaldi"]
NEVER_FITTED = [
    "lists/atis",
    "lists/talks",
    "dstc2/nbest",
    "dstc2/network",
    "earnings21/rev-kaldi",
    "earnings21/google",
]
FIGURES = [("wer", 2), ("nce", 3), ("ece", 3), ("auc", 3)]


def results(name: str, profile: Path) -> list[object]:
    manifest = split(name, REPORTED)
    before, after = score(manifest, "--steps", "none"), score(manifest, "--profile", profile)
    pairs = [f"{before[figure]:.{digits}f} → {after[figure]:.{digits}f}" for figure, digits in FIGURES]
    return [name, *pairs]


def claims(name: str, profile: Path) -> list[object]:
    """The paper's tables 1 and 2."""
    model = ConfidenceModel.from_stored(read_profile(profile).by_name["confidence"])
    labels, posteriors, networks, tallies = [], [], [], {chooser: Tally() for chooser in Chooser}
    for example in examples(name, REPORTED):
        lattice = example.lattice
        posterior = forward_backward(lattice).arcs
        for chooser, tally in tallies.items():
            result = assess(lattice, posterior, None, replace(model, chooser=chooser))
            tally.add(" ".join(example.reference), result.words)
        if lattice.word.any():
            description = describe(lattice, posterior, consensus(lattice, posterior))
            own = description.hwcn.lattice.confidence
            labels.append(label_arcs(description, example.reference))
            posteriors.append(description.hwcn.posterior * (1 if own is None else np.fmin(own, 1)))
            networks.append(sigmoid(model.scorer.logits(description)))
    plain, ours = (
        confidence_figures(np.concatenate(each), np.concatenate(labels)) for each in (posteriors, networks)
    )
    rates = [
        f"{tallies[chooser].wer:.2f}" for chooser in (Chooser.BEST_PATH, Chooser.CONSENSUS, Chooser.BEST_MEAN)
    ]
    return [name, f"{plain.eer:.1f} → {ours.eer:.1f}", f"{plain.nce:.3f} → {ours.nce:.3f}", *rates]


def generic_row(name: str, without: FallbackModel | None) -> list[object]:
    """`--steps none`, then the default, then the default with the fallback fitted `without` this corpus."""
    manifest = SHARED / f"speech/{name}/whisper.{REPORTED}.jsonl"
    manifest = manifest if manifest.exists() else split(name, REPORTED)
    own, ours = score(manifest, "--steps", "none", "--jobs", 1), score(manifest, "--jobs", 1)
    left_out = ""
    if without is not None:
        update_profile(profile := PROFILES / "left-out", {ModelKey(without.kind): without.to_stored()})
        left_out = f"{score(manifest, '--profile', profile, '--jobs', 1)['nce']:.2f}"
    own_nce = f"{own['nce']:.2f}" if "nce" in own else "none"
    wer = f"{own['wer']:.2f} → {ours['wer']:.2f}"
    return [name, wer, f"{own_nce} → {ours['nce']:.2f}", left_out, f"{ours['ece']:.3f}", f"{ours['auc']:.2f}"]


def generic() -> None:
    fitted = {name: read_corpus(name) for name in FITTED}
    without = {name: fit_fallback([fitted[other] for other in fitted if other != name]) for name in fitted}
    rows = [generic_row(name, without.get(name)) for name in [*fitted, *NEVER_FITTED]]
    markdown(["Corpus", "WER", "NCE", "NCE, left out", "ECE", "AUC"], rows)


def main() -> None:
    if sys.argv[1:] in ([], ["generic"]):
        generic()
    if sys.argv[1:] == ["generic"]:
        return
    profiles = {name: train("confidence", [name], name.replace("/", "-")) for name in sys.argv[1:] or CORPORA}
    markdown(["Corpus", "WER", "NCE", "ECE", "AUC"], [results(*each) for each in profiles.items()])
    header = ["Corpus", "EER %, all arcs", "NCE, all arcs", "Best path", "Consensus", "Best mean"]
    markdown(header, [claims(*each) for each in profiles.items()])
    if "assistant" in profiles:
        print("ms:", step_milliseconds(split("assistant", REPORTED), {"profile": str(profiles["assistant"])}))


if __name__ == "__main__":
    main()
