"""Rebuilds the trigram model of general English, by pruning PocketSphinx's `en-us` model.

python -m tools.build_english
"""

import math
from pathlib import Path

import numpy as np
import pocketsphinx
from safetensors.numpy import save_file

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.models.ngrams import END, NgramModel, Section, english
from secondpass_algorithms.models.ngrams.table import MARKERS

WORDS = 60_000  # So that an index fits in 16 bits.
BIGRAMS, TRIGRAMS = 700_000, 400_000  # They take 6 MB. Perplexity is about 10% above that of all 3.7 million.
UNKNOWN_LOG_PROBABILITY = -18.0  # Of any one unlisted word: about that of the rarest listed ones.
NATS_PER_UNIT = math.log(1.0001)
TABLE_SIZE = 1 << 16


def read_trie(path: Path) -> NgramModel:
    """PocketSphinx's own ARPA writer crashes on this file. Its trie leads from a word to those before it."""
    content, at = path.read_bytes(), len("Trie Language Model") + 1

    def take(kind: str, count: int) -> np.ndarray:
        nonlocal at
        values = np.frombuffer(content, kind, count, at)
        at += values.nbytes
        return values

    def take_packed(count: int, *widths: int) -> list[Longs]:
        bits = np.unpackbits(take("u1", ((count + 1) * sum(widths) + 7) // 8 + 8), bitorder="little")
        rows = bits[: (count + 1) * sum(widths)].reshape(count + 1, -1)
        fields = np.split(rows, np.cumsum(widths)[:-1], axis=1)
        return [
            sum(field[:, bit].astype(np.int64) << bit for bit in range(field.shape[1])) for field in fields
        ]

    words, bigrams, trigrams, _ = take("<u4", 4).tolist()
    bigram_logs, bigram_backoffs, trigram_logs = take("<f4", 3 * TABLE_SIZE).reshape(3, -1) * NATS_PER_UNIT
    unigrams = take("<f4,<f4,<u4", words + 1)
    before, backoff, log, children = take_packed(bigrams, words.bit_length(), 16, 16, trigrams.bit_length())
    oldest, last_log = take_packed(trigrams, words.bit_length(), 16)
    vocabulary = content[at + 4 :].decode().split("\0")[:words]

    last = np.repeat(np.arange(words), np.diff(unigrams["f2"].astype(np.int64)))
    pairs = np.column_stack([before[: len(last)], last])
    tails = np.repeat(pairs, np.diff(children[: len(last) + 1]), axis=0)
    sections = [
        (np.arange(words)[:, None], unigrams["f0"][:-1] * NATS_PER_UNIT, unigrams["f1"][:-1] * NATS_PER_UNIT),
        (pairs, bigram_logs[log[: len(last)]], bigram_backoffs[backoff[: len(last)]]),
        (
            np.column_stack([oldest[: len(tails)], tails]),
            trigram_logs[last_log[: len(tails)]],
            np.zeros(len(tails)),
        ),
    ]
    return NgramModel(vocabulary, [section_of(*each) for each in sections])


def section_of(ngrams: Longs | Ints, logs: Floats, backoffs: Floats) -> Section:
    return Section(ngrams.astype(np.int32), logs.astype(np.float32), backoffs.astype(np.float32))


def kept_words(model: NgramModel) -> dict[str, int]:
    """The commonest normalized words, each with its commonest spelling's index."""
    kept: dict[str, int] = {}
    for index in np.argsort(-model.sections[0].log_probabilities, kind="stable").tolist():
        word = model.vocabulary[index]
        if len(kept) < WORDS or word in MARKERS:
            kept.setdefault(word if word in MARKERS else normalize(word), index)
    return kept


def most_useful(model: NgramModel, section: Section, is_allowed: Bools, count: int) -> Bools:
    """Those whose probability differs most from what backing off would give, weighed by frequency."""
    ngrams = hashes_of(model.vocabulary)[section.ngrams]
    chain = [model.log_probabilities(ngrams[:, :stop]) for stop in range(1, ngrams.shape[1] + 1)]
    chain[0][section.ngrams[:, 0] == model.vocabulary.index("<s>")] = model.log_probabilities(
        np.array([[END]])
    )[0]
    loss = np.exp(sum(chain)) * np.abs(chain[-1] - model.log_probabilities(ngrams[:, 1:]))
    is_kept = np.zeros(len(loss), np.bool_)
    is_kept[np.argsort(np.where(is_allowed, -loss, np.inf))[:count]] = True
    return is_kept & is_allowed


def row_keys(ngrams: Ints) -> Longs:
    return ngrams.astype(np.int64) @ (1 << 20) ** np.arange(ngrams.shape[1])[::-1]


def with_backoffs(vocabulary: list[str], sections: list[Section], longer: Section) -> list[Section]:
    """Add `longer`, and give each history the weight that makes its probabilities sum to 1."""
    shorter = NgramModel(vocabulary, sections).log_probabilities(hashes_of(vocabulary)[longer.ngrams[:, 1:]])
    ngrams, logs, _ = sections[-1]
    history = np.searchsorted(row_keys(ngrams), row_keys(longer.ngrams[:, :-1]))
    left, below = (
        np.maximum(1 - np.bincount(history, np.exp(each), len(ngrams)), 1e-4)
        for each in (longer.log_probabilities, shorter)
    )
    return [*sections[:-1], section_of(ngrams, logs, np.log(left / below)), longer]


def pruned(model: NgramModel) -> NgramModel:
    kept = kept_words(model)
    vocabulary, old = [*kept, "<unk>"], np.array(list(kept.values()))
    new_index = np.full(len(model.vocabulary), -1)
    new_index[old] = np.arange(len(old))
    logs = np.append(model.sections[0].log_probabilities[old], UNKNOWN_LOG_PROBABILITY)
    sections = [section_of(np.arange(len(logs))[:, None], logs, np.zeros(len(logs)))]
    for section, count in zip(model.sections[1:], (BIGRAMS, TRIGRAMS)):
        ngrams = new_index[section.ngrams]
        is_allowed = (ngrams >= 0).all(axis=1) & np.isin(
            row_keys(ngrams[:, :-1]), row_keys(sections[-1].ngrams)
        )
        rows = most_useful(model, section, is_allowed, count).nonzero()[0]
        rows = rows[np.argsort(row_keys(ngrams[rows]))]
        longer = section_of(ngrams[rows], section.log_probabilities[rows], np.zeros(len(rows)))
        sections = with_backoffs(vocabulary, sections, longer)
    return NgramModel(vocabulary, sections)


def main() -> None:
    model = pruned(read_trie(Path(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))))
    save_file(english.packed(model), english.PATH)
    print(f"{english.PATH.name}: {english.PATH.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
