"""How well the reranker's clusters agree with the real topics of Switchboard calls, beside scikit-learn."""

import gzip
import json
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from benchmarks.common import corpus
from benchmarks.runs import markdown
from secondpass_algorithms.base.compiled import Longs
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.steps.rerank.clustering import bisections
from secondpass_algorithms.steps.rerank.tfidf import TfIdf
from secondpass_algorithms.steps.rerank.topics import LEVELS, fit_topics

SEEDS = range(3)
HELD_OUT_EVERY = 5
MEASURES = ("NMI", "Purity", "ARI")


def calls() -> tuple[list[Longs], list[str]]:
    with gzip.open(corpus("switchboard/train"), "rt") as lines:
        records = [json.loads(line) for line in lines]
    words = [hashes_of(normalized_words(" ".join(record["turns"]))) for record in records]
    return words, [record["topic"] for record in records]


def agreement(topics: Sequence[str], labels: object) -> tuple[float, float, float]:
    purity = contingency_matrix(topics, labels).max(axis=0).sum() / len(topics)
    return normalized_mutual_info_score(topics, labels), purity, adjusted_rand_score(topics, labels)


def averaged(runs: Sequence[Sequence[float]]) -> list[str]:
    """The first figure of each run is its number of clusters."""
    count, *figures = np.mean(runs, axis=0)
    return [f"{count:.0f}", *(f"{figure:.2f}" for figure in figures)]


def clustering(words: Sequence[Longs], topics: Sequence[str]) -> None:
    vectors = TfIdf.of(words).vectors
    matrix = csr_matrix((vectors.values, vectors.columns, vectors.starts))
    list(bisections(vectors, 1, 0))  # Loads the kernels.
    runs: defaultdict[tuple[int, str], list[Sequence[float]]] = defaultdict(list)
    for level in LEVELS:
        for seed in SEEDS:
            began = time.perf_counter()
            *_, clusters = bisections(vectors, level, seed)
            seconds = time.perf_counter() - began
            labels = np.empty(len(words), np.int64)
            for label, rows in enumerate(clusters):
                labels[rows] = label
            runs[level, "ours"].append((len(clusters), *agreement(topics, labels), seconds))
            for starts, name in ((1, "KMeans"), (8, "KMeans, 8 starts")):
                began = time.perf_counter()
                labels = KMeans(len(clusters), n_init=starts, random_state=seed).fit_predict(matrix)
                seconds = time.perf_counter() - began
                runs[level, name].append((len(clusters), *agreement(topics, labels), seconds))
    header = ["Level", "Method", "Clusters", *MEASURES, "Seconds"]
    markdown(header, [[*key, *averaged(each)] for key, each in runs.items()])


def assignment(words: Sequence[Longs], topics: Sequence[str]) -> None:
    training = [call for index, call in enumerate(words) if index % HELD_OUT_EVERY]
    models = [fit_topics(training, seed) for seed in SEEDS]
    held_out, truth = words[::HELD_OUT_EVERY], topics[::HELD_OUT_EVERY]
    rows = []
    for place, level in enumerate(LEVELS):
        for heard in (100, 400, None):
            runs = []
            for model in models:
                labels = [model.assign(call[:heard])[place] for call in held_out]
                runs.append((model.cluster_counts[place], *agreement(truth, labels)))
            rows.append([level, heard or "all", *averaged(runs)])
    markdown(["Level", "Words heard", "Clusters", *MEASURES], rows)


def costs(words: Sequence[Longs]) -> None:
    began = time.perf_counter()
    model = fit_topics(words)
    fitted = time.perf_counter()
    for call in words:
        model.assign(call[:400])
    microseconds = 1e6 * (time.perf_counter() - fitted) / len(words)
    kilobytes = sum(array.nbytes for array in model.arrays().values()) / 1000
    print(f"fit: {fitted - began:.1f} s, {kilobytes:.0f} kB; assign, 400 words: {microseconds:.0f} µs")


def main() -> None:
    words, topics = calls()
    print(f"{len(words):,} calls on {len(set(topics))} topics; means over {len(SEEDS)} seeds\n")
    clustering(words, topics)
    assignment(words, topics)
    costs(words)


if __name__ == "__main__":
    main()
