"""The figures of `docs/compress.md`, for the shipped `generic` profile."""

import json
import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.common import rows_of
from benchmarks.runs import REPORTED, markdown, score, split
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.profiles import find_profile
from secondpass_algorithms.steps.compress.features import Sentence
from secondpass_algorithms.steps.compress.options import Compressor
from secondpass_client.local import LocalClient

RATE = 0.73
PARSER = Parser.from_stored(find_profile("generic").by_name["parser"])
CLIENT = LocalClient()


def dependencies(text: str) -> Counter:
    sentence = Sentence(text.split(), PARSER.parse(text.split() or ["-"]))
    heads = [*sentence.keys, ""]
    return (
        Counter(
            (heads[governor], key)
            for key, governor in zip(sentence.keys, sentence.governors)
            if any(map(str.isalnum, key))
        )
        if text
        else Counter()
    )


def f1(first: Counter, second: Counter) -> float:
    return 200 * (first & second).total() / max(first.total() + second.total(), 1)


def as_transcript(text: str) -> str:
    return " ".join(token for token in text.lower().split() if any(map(str.isalnum, token)))


def token_f1(rows: list[dict], method: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "a.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
        found = score(
            Path(scratch, "a.jsonl"),
            "--steps",
            "compress",
            "--rate",
            RATE,
            "--compressor",
            method,
            "--jobs",
            1,
        )
    return f"{found['token_f1']:.1f}"


def first_words(rows: list[dict]) -> str:
    """The token F1 of keeping as many words from the start."""
    scores = []
    for row in rows:
        tokens = row["text"].split()
        kept = Counter(tokens[: math.ceil(RATE * len(tokens))])
        scores.append(np.mean([f1(kept, Counter(each.split())) for each in row["compressions"]]))
    return f"{np.mean(scores):.1f}"


def milliseconds(rows: list[dict], method: str) -> str:
    """The median over sentences of about 25 words, each at its best of three."""
    texts = [row["text"] for row in rows if 23 <= len(row["text"].split()) <= 27]
    runs = [CLIENT.stream(texts, steps="compress", rate=RATE, compressor=method) for _ in range(3)]
    seconds = [[result.timings.steps["compress"] for result in run] for run in runs]
    return f"{1000 * np.median(np.min(seconds, axis=0)):.1f}"


def row_for(rows: list[dict], method: str) -> list[str]:
    results = list(
        CLIENT.stream([row["text"] for row in rows], steps="compress", rate=RATE, compressor=method)
    )
    relations = [
        np.mean([f1(dependencies(result.compressed), dependencies(each)) for each in row["compressions"]])
        for row, result in zip(rows, results)
    ]
    certified = 100 * np.mean([result.compression_certified for result in results])
    return [
        f"`{method}`",
        token_f1(rows, method),
        f"{np.mean(relations):.1f}",
        "-" if method == "beam" else f"{certified:.0f}",
        milliseconds(rows, method),
    ]


def main() -> None:
    table = []
    for name in ("written", "spoken"):
        rows = rows_of(split(f"compression/{name}", REPORTED))
        table.append([name, "None: the first words", first_words(rows), "", "", ""])
        table += [[name, *row_for(rows, method)] for method in Compressor if method != "fluent"]
        bare = [
            row
            | {
                "text": as_transcript(row["text"]),
                "compressions": list(map(as_transcript, row["compressions"])),
            }
            for row in rows
        ]
        table.append([name, "`tree-bigram`, as a transcript", token_f1(bare, "tree-bigram"), "", "", ""])
    markdown(
        ["Corpus", "`--compressor`", "Token F1", "Dependency F1", "Certified %", "ms for 25 words"], table
    )


if __name__ == "__main__":
    main()
