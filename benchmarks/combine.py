"""The figures of `docs/combine.md`: formatted text, and every subset of the four Earnings-21 recognizers."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from benchmarks.runs import REPORTED, examples, markdown, score, split, train
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import forward_backward
from secondpass_algorithms.models.calibration import GRID, Calibration
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.profiles import ModelKey, Profile, read_profile
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.confidence.model import ConfidenceModel, assess

NAMES = ["amazon", "google", "rev-kaldi", "speechmatics"]
SERVICES = ["azure", "deepgram", "elevenlabs", "google", "openai"]
FORMATTED = {
    **{f"banking/{language}": ("accuracy", SERVICES) for language in ("en", "es", "zh")},
    "medical": ("wer", ["assemblyai", "deepgram", "parakeet", "qwen", "whisper"]),
}


def judged(name: str, profile: Profile) -> np.ndarray:
    """For each utterance: its length, its errors, and its mean confidence, raw and calibrated."""
    model = ConfidenceModel.from_stored(profile.models[ModelKey("confidence", name)])
    raw, rows = replace(model, calibration=Calibration(sigmoid(GRID))), []
    for example in sorted(examples(f"earnings21/{name}", REPORTED), key=lambda example: example.id):
        posterior = forward_backward(example.lattice).arcs
        both = [assess(example.lattice, posterior, None, each).words for each in (raw, model)]
        errors = align(example.reference, normalized_words(" ".join(word.word for word in both[0]))).errors
        means = [sum(word.confidence for word in words) / max(len(words), 1) for words in both]
        rows.append([len(example.reference), errors, *means])
    return np.array(rows)


def formatted_row(corpus: str, measure: str, names: list[str]) -> list[str]:
    folder = train("combine", [f"{corpus}/{name}" for name in names], corpus.replace("/", "-"))
    files = [split(f"{corpus}/{name}", REPORTED) for name in names]
    singles = [score(file, "--steps", "none", formatted=True)[measure] for file in files]
    voted = [
        score(files[0], "--steps", "combine", *flags, files=files, formatted=True)[measure]
        for flags in ([], ["--profile", folder])
    ]
    best = min(singles) if measure == "wer" else max(singles)
    return [
        f"`{corpus}`, {measure}",
        *(f"{figure:.{2 if measure == 'wer' else 1}f}" for figure in (best, *voted)),
    ]


def main() -> None:
    markdown(
        ["Data", "Best one", "Vote, untrained", "Vote, trained"],
        [formatted_row(corpus, *how) for corpus, how in FORMATTED.items()],
    )
    folder = train("combine", [f"earnings21/{name}" for name in NAMES], "earnings21")
    tables = {name: judged(name, read_profile(folder)) for name in NAMES}
    rows = []
    for subset in (each for size in (2, 3, 4) for each in combinations(NAMES, size)):
        lengths, errors, *means = np.stack([tables[name] for name in subset]).transpose(2, 0, 1)
        selected = [np.take_along_axis(errors, each.argmax(axis=0)[None], 0).sum() for each in means]
        rates = [100 * count / lengths[0].sum() for count in (errors.sum(axis=1).min(), *selected)]
        files = [split(f"earnings21/{name}", REPORTED) for name in subset]
        rates += [
            score(files[0], "--steps", "combine", *flags, files=files)["wer"]
            for flags in ([], ["--profile", folder])
        ]
        rows.append([", ".join(subset), *(f"{rate:.2f}" for rate in rates)])
    markdown(
        ["Recognizers", "Best one", "Select, raw", "Select, calibrated", "Vote, untrained", "Vote, trained"],
        rows,
    )


if __name__ == "__main__":
    main()
