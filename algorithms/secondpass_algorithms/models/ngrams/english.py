"""A trigram model of general English, made by tools/build_english.py.

Each section is sorted, so an n-gram is stored as its last word, and each history as the count of its n-grams.
"""

from functools import cache

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Singles
from secondpass_algorithms.models.ngrams.model import NgramModel, Section
from secondpass_algorithms.text.lexicon import storage

PATH = storage.path_of("english")
_STEPS_PER_NAT, _HIGHEST = 10, 2.5  # A byte holds a log from -23 to 2.5, within 0.05.


@cache
def english_model() -> NgramModel:
    """For scoring: only its unigrams can be listed. It takes about 30 MB, and a tenth of a second to load."""
    model = read_english()
    del model.sections[1:]
    return model


def read_english() -> NgramModel:
    tensors = storage.load(PATH.stem)
    ngrams, sections = np.arange(len(tensors["hashes"]), dtype=np.int32)[:, None], []
    for length in (1, 2, 3):
        if length > 1:
            histories = np.repeat(ngrams, tensors[f"counts_{length}"], axis=0)
            ngrams = np.column_stack([histories, tensors[f"words_{length}"]])
        logs, backoffs = _logs(tensors[f"logs_{length}"]), tensors.get(f"backoffs_{length}")
        sections.append(Section(ngrams, logs, np.zeros_like(logs) if backoffs is None else _logs(backoffs)))
    return NgramModel(tensors["vocabulary"].tobytes().decode().split("\n"), sections, tensors["hashes"])


def packed(model: NgramModel) -> storage.Tensors:
    arrays = model.arrays()
    tensors = {"vocabulary": arrays["ngram_vocabulary"], "hashes": arrays["ngram_hashes"]}
    for length, (ngrams, logs, backoffs) in enumerate(model.sections, 1):
        tensors[f"logs_{length}"] = _steps(logs)
        if length < model.order:
            tensors[f"backoffs_{length}"] = _steps(backoffs)
        if length > 1:
            both = np.concatenate([model.sections[length - 2].ngrams, ngrams[:, :-1]])
            counts = np.unique(both, axis=0, return_counts=True)[1] - 1
            tensors[f"counts_{length}"] = counts.astype(np.min_scalar_type(counts.max()))
            tensors[f"words_{length}"] = ngrams[:, -1].astype(np.uint16)
    return tensors


def _steps(logs: Singles) -> Bytes:
    return np.rint((_HIGHEST - logs) * _STEPS_PER_NAT).clip(0, 255).astype(np.uint8)


def _logs(steps: Bytes) -> Singles:
    return (_HIGHEST - steps.astype(np.float32) / _STEPS_PER_NAT).astype(np.float32)
