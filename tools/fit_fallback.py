"""Fits the confidences that serve where a profile has no fit: `python -m tools.fit_fallback PROFILE`."""

import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.common import SHARED
from secondpass_algorithms.formats import scan
from secondpass_algorithms.profiles import ModelKey, update_profile
from secondpass_algorithms.steps.confidence.clues import Source
from secondpass_algorithms.steps.confidence.fallback_training import Labelled, fit_fallback, labelled_words
from secondpass_cli.inputs import load_example

# Only corpora whose licences let a model ship.
CORPORA = {
    "assistant": ["corpora/assistant/dev.jsonl.gz", "corpora/assistant/train.jsonl.gz"],
    "librispeech": ["corpora/librispeech/dev.jsonl.gz", "corpora/librispeech/train.jsonl.gz"],
    "lists/espnet": ["corpora/lists/espnet.dev.jsonl.gz", "corpora/lists/espnet.train.jsonl.gz"],
    "lists/voices": ["corpora/lists/voices.dev.jsonl.gz"],
    "biasing": ["corpora/biasing/dev.jsonl.gz", "corpora/biasing/train.jsonl.gz"],
    "learners": ["speech/learners/whisper.dev.jsonl", "speech/learners/whisper.train.jsonl"],
    "readers": ["speech/readers/whisper.dev.jsonl"],
}
CARD = """Serves wherever a profile has no `confidence` fit, and is never called calibrated. Its weights
hold no words. Fitted to the dev splits, and the train splits if there are any, of {names}.

Data: SLURP (Bastianelli et al. 2020) and HWU64 (Liu et al. 2019), CC BY 4.0, spoken by synthetic
voices. LibriSpeech (Panayotov et al. 2015), CC BY 4.0, as PocketSphinx, Whisper, ESPnet
(saagar-parikh/ASR_LLM_Rescoring, MIT) and an RNN-T (Le et al. 2021, MIT) heard it. Whisper's
lists for Common Voice, from HyPoradise (Chen et al. 2023). speechocean762 (Zhang et al. 2021),
free for any use."""


def read_corpus(name: str) -> dict[Source, Labelled]:
    paths = [SHARED / file for file in CORPORA[name]]
    return labelled_words(filter(None, (load_example(row) for path in paths for row in scan(path))))


def main() -> None:
    model = fit_fallback([read_corpus(name) for name in CORPORA])
    card = CARD.format(names=", ".join(f"`{name}`" for name in CORPORA))
    update_profile(Path(sys.argv[1]), {ModelKey(model.kind): replace(model.to_stored(), card=card)})


if __name__ == "__main__":
    main()
