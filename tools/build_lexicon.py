"""Rebuilds the tables of `secondpass_algorithms.text.lexicon`. docs/lexicon.md says what it needs."""

import argparse
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import pocketsphinx
from numpy.typing import NDArray
from safetensors.numpy import save

from secondpass_algorithms.base.compiled import Singles
from secondpass_algorithms.models import letter_to_sound_training
from secondpass_algorithms.text.lexicon import (
    PHONES,
    common_words,
    dictionary,
    embeddings,
    letter_to_sound,
    storage,
)

TABLES = ("dictionary", "letter_to_sound", "embeddings", "common_words", "rare_words")
WORD_LIST = Path("/usr/share/dict/american-english-small")  # SCOWL, from Debian's wamerican-small.
LONG_WORD_LIST = WORD_LIST.with_name("american-english-huge")  # From wamerican-huge.
ENCODER = "Xenova/all-MiniLM-L6-v2"
ENCODER_REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
EMBEDDED_WORDS = 20_000
HELD_OUT_ONE_IN = 40
NGRAM_RIDGE = 3.0


def read_pronunciations() -> dict[str, bytes]:
    """Each word's first pronunciation. The others are listed as `word(2)` and so on."""
    text = Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")).read_text()
    entries = (line.split() for line in text.splitlines())
    listed = {word: bytes(map(PHONES.index, phones)) for word, *phones in entries if "(" not in word}
    # Normalizing takes the last full stop from `p.m.`, and the apostrophe from `goin'`.
    return {word.strip(".'-"): phones for word, phones in listed.items()} | listed


def read_log_frequencies(words: Sequence[str]) -> dict[str, float]:
    """A normalized word also gets the probability of the spellings that normalize to it."""
    model = pocketsphinx.NGramModel.readfile(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
    log_math = pocketsphinx.LogMath()
    totals = dict.fromkeys(words, -np.inf)
    for word in words:
        key = word.strip(".'-")
        totals[key] = float(np.logaddexp(totals[key], log_math.log_to_ln(model.prob([word]))))
    return totals


def build_letter_to_sound(
    pronunciations: Mapping[str, bytes], log_frequencies: Mapping[str, float], epochs: int
) -> storage.Tensors:
    words = [word for word in pronunciations if set(word) <= set(letter_to_sound.LETTERS)]
    # By stem, so that `smith` in training does not give away `smith's`.
    held_out = {word for word in words if storage.fingerprint(word.rstrip("'s")) % HELD_OUT_ONE_IN == 0}
    training = {word: pronunciations[word] for word in words if word not in held_out}
    tensors = letter_to_sound_training.train(training, epochs)
    model = letter_to_sound.LetterToSound(tensors)
    errors = {word: edit_distance(model.phones(word), pronunciations[word]) for word in held_out}
    rare = {word for word in held_out if log_frequencies[word] < dictionary.LOG_FREQUENCY_FLOOR}
    for name, group in (("held-out words", held_out), ("of them outside the language model", rare)):
        rate = sum(errors[word] for word in group) / sum(len(pronunciations[word]) for word in group)
        wrong = np.mean([errors[word] > 0 for word in group])
        print(f"{len(group)} {name}: phone error rate {rate:.1%}, word error rate {wrong:.1%}")
    return tensors


def edit_distance(first: bytes, second: bytes) -> int:
    row = list(range(len(second) + 1))
    for phone in first:
        above, row = row, [row[0] + 1]
        for at, other in enumerate(second):
            row.append(min(above[at] + (phone != other), above[at + 1] + 1, row[at] + 1))
    return row[-1]


def build_embeddings(log_frequencies: Mapping[str, float]) -> storage.Tensors:
    frequent = sorted(log_frequencies, key=lambda word: -log_frequencies[word])[:EMBEDDED_WORDS]
    words = sorted(frequent, key=storage.fingerprint)
    vectors = unit_rows(encode(words))
    vectors -= vectors.mean(axis=0)
    variances, axes = np.linalg.eigh(vectors.T @ vectors)
    kept = np.argsort(-variances)[: embeddings.EMBEDDING_SIZE]
    print(f"{len(kept)} dimensions keep {variances[kept].sum() / variances.sum():.1%} of the variance")
    vectors = unit_rows(vectors @ axes[:, kept])
    ngrams = fit_ngrams(words, vectors)
    # Only directions matter, so no scale is stored: each word has its own, and the n-grams share one.
    return {
        "fingerprint_gaps": storage.fingerprint_gaps(words),
        "words": quantized(vectors / np.abs(vectors).max(axis=1, keepdims=True)),
        "ngrams": quantized(ngrams / np.abs(ngrams).max()),
    }


def encode(words: Sequence[str]) -> Singles:
    """The sentence embedding of each word alone. Words of equal length go together, to need no padding."""
    # Imported here, so that the other tables build without them.
    import onnxruntime  # type: ignore[import-not-found]
    from huggingface_hub import hf_hub_download  # type: ignore[import-not-found]
    from tokenizers import Tokenizer  # type: ignore[import-not-found]

    tokenizer = Tokenizer.from_file(hf_hub_download(ENCODER, "tokenizer.json", revision=ENCODER_REVISION))
    tokenizer.no_padding()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    network = hf_hub_download(ENCODER, "onnx/model.onnx", revision=ENCODER_REVISION)
    session = onnxruntime.InferenceSession(network, options, providers=["CPUExecutionProvider"])
    tokens = {word: tokenizer.encode(word).ids for word in words}
    vectors: dict[str, Singles] = {}
    for _, alike in groupby(
        sorted(words, key=lambda word: len(tokens[word])), lambda word: len(tokens[word])
    ):
        group = list(alike)
        for start in range(0, len(group), 256):
            batch = group[start : start + 256]
            ids = np.array([tokens[word] for word in batch], np.int64)
            feed = {
                "input_ids": ids,
                "attention_mask": np.ones_like(ids),
                "token_type_ids": np.zeros_like(ids),
            }
            vectors.update(zip(batch, session.run(None, feed)[0].mean(axis=1)))
    return np.array([vectors[word] for word in words], np.float32)


def fit_ngrams(words: Sequence[str], vectors: Singles) -> Singles:
    """Ridge regression: the vectors of a word's n-grams should add up to its own."""
    gram = np.diag(np.full(embeddings.NGRAM_BUCKETS, NGRAM_RIDGE))
    sums = np.zeros((embeddings.NGRAM_BUCKETS, vectors.shape[1]))
    for word, vector in zip(words, vectors):
        buckets, counts = np.unique(embeddings.ngram_buckets(word), return_counts=True)
        gram[np.ix_(buckets, buckets)] += np.outer(counts, counts)
        sums[buckets] += np.outer(counts, vector)
    ngrams = np.linalg.solve(gram, sums).astype(np.float32)
    # A bucket that no English word uses may be all that a one-letter word has.
    unused = ~sums.any(axis=1)
    ngrams[unused] = np.random.default_rng(0).normal(0, ngrams.std(axis=0) / 2, ngrams[unused].shape)
    return ngrams


def unit_rows(vectors: Singles) -> Singles:
    lengths: Singles = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / lengths


def quantized(values: Singles) -> NDArray[np.int8]:
    return np.ascontiguousarray(np.rint(values * 127), np.int8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TABLES, action="append", help="build this table (default: all)")
    parser.add_argument("--epochs", type=int, default=5, help="of letter-to-sound training (default: 5)")
    arguments = parser.parse_args()
    pronunciations = read_pronunciations()
    log_frequencies = read_log_frequencies(list(pronunciations))
    builders = {
        "dictionary": lambda: dictionary.pack(pronunciations, log_frequencies),
        "letter_to_sound": lambda: build_letter_to_sound(pronunciations, log_frequencies, arguments.epochs),
        "embeddings": lambda: build_embeddings(log_frequencies),
        "common_words": lambda: common_words.pack(WORD_LIST.read_text().split()),
        "rare_words": lambda: common_words.pack_rare(LONG_WORD_LIST.read_text().split()),
    }
    for table in arguments.only or TABLES:
        path = storage.path_of(table)
        draft = path.with_suffix(".tmp")
        size = draft.write_bytes(save(builders[table]()))
        draft.replace(path)
        print(f"{path.name}: {size:,} bytes")


if __name__ == "__main__":
    main()
