"""The figures of `docs/fluent.md`. Training on the calls takes a few minutes."""

import time
from statistics import median

from benchmarks.common import rows_of
from benchmarks.runs import REPORTED, markdown, score, split, train
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.profiles import find_profile
from secondpass_algorithms.steps.compress.fluency import FluencyModel

GENERIC = find_profile("generic").by_name
MODEL, PARSER = FluencyModel.from_stored(GENERIC["fluency"]), Parser.from_stored(GENERIC["parser"])


def removals(name: str, profile: object) -> list[str]:
    flags = "--steps", "compress", "--compressor", "fluent", "--profile", profile, "--jobs", 1
    found = score(split(f"fluent/{name}", REPORTED), *flags)
    return [f"{found[figure]:.1f}" for figure in ("removed_f1", "removed_precision")]


def changed(name: str) -> str:
    texts = [row["reference"].split() for row in rows_of(split(name, REPORTED))]
    return f"{100 * sum(not all(MODEL.kept(tokens, PARSER)) for tokens in texts) / len(texts):.1f}"


def milliseconds(words: list[str], length: int) -> str:
    spent = []
    for first in range(0, len(words) - length, length):
        start = time.process_time()
        MODEL.kept(words[first : first + length], PARSER)
        spent.append(time.process_time() - start)
    return f"{1000 * median(spent):.2f}"


def main() -> None:
    markdown(["References", "Changed %"], [[name, changed(name)] for name in ("librispeech", "assistant")])
    words = [word for row in rows_of(split("fluent/calls", REPORTED)) for word in row["text"].split()]
    markdown(["Words", "ms of CPU"], [[length, milliseconds(words, length)] for length in (20, 200, 2000)])
    table = [[name, "shipped", *removals(name, "generic")] for name in ("questions", "calls")]
    trained = train("compress", ["fluent/calls"], "calls")
    table.append(["calls", "trained on its train split", *removals("calls", trained)])
    markdown(["Corpus", "Model", "Removed words' F1", "Precision"], table)


if __name__ == "__main__":
    main()
