"""Perplexities from ARPA files, beside two other readers': python -m benchmarks.perplexity"""

import json
import math
import random
import sys
import tempfile
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import arpa
import kenlm

from benchmarks.common import SHARED, corpus
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.formats.arpa import read_arpa, write_arpa
from secondpass_algorithms.formats.text import read_lines
from secondpass_algorithms.models import ngrams

Scorer = Callable[[str], float]
"""The log probability of a sentence, to base 10."""

TOLERANCE = 1e-3
"""On a sentence's log probability. KenLM adds in single precision."""


def sentences_of(name: str) -> list[list[str]]:
    return [normalized_words(json.loads(line)["reference"]) for _, line in read_lines(corpus(name))]


def kenlm_scorer(path: Path) -> Scorer:
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    score: Scorer = kenlm.Model(str(path), config).score
    return score


def arpa_scorer(path: Path) -> Scorer:
    score: Scorer = arpa.loadf(str(path))[0].log_s
    return score


def agree(title: str, path: Path, peer: Scorer, text: list[list[str]], spell: Callable[[str], str]) -> bool:
    model = read_arpa(path)
    if not model.knows(hashes_of(["<unk>"]))[0]:  # Each has a floor of its own for unknown words.
        text = [words for words in text if words and model.knows(hashes_of(words)).all()]
    ours = [model.sentence_log_probability(words) for words in text]
    theirs = [peer(spell(" ".join(words))) * math.log(10) for words in text]
    count = sum(len(words) + 1 for words in text)
    own, other = (math.exp(-sum(scores) / count) for scores in (ours, theirs))
    gap = max(abs(first - second) for first, second in zip(ours, theirs))
    print(f"{title}: {own:,.4f} against {other:,.4f} on {len(text):,} sentences; largest gap {gap:.0e}")
    return gap < TOLERANCE


def laid_out_for_peers(sample: Path, copy: Path) -> Path:
    """Both peers want tabs between the fields, and no text before the header."""
    lines, length = ["\\data\\"], 0
    for line in sample.read_text().partition("\\data\\\n")[2].splitlines():
        if line.endswith("-grams:"):
            length += 1
        elif length and len(fields := line.split()) > 1:
            line = "\t".join([fields[0], " ".join(fields[1 : length + 1]), *fields[length + 1 :]])
        lines.append(line)
    copy.write_text("\n".join(lines) + "\n")
    return copy


def main(folder: Path) -> bool:
    train, test = sentences_of("assistant/text.train"), sentences_of("assistant/test")
    path, agreed = folder / "model.arpa", []
    for order in range(2, ngrams.MAX_ORDER + 1):
        write_arpa(ngrams.estimate(train, order), path)
        agreed.append(agree(f"assistant, order {order}, KenLM", path, kenlm_scorer(path), test, str))
    for name, spell, peer, scorer in [
        ("pocketsphinx_turtle.lm", str.upper, "KenLM", kenlm_scorer),
        ("kaldi_missing_backoffs.arpa", str.lower, "arpa", arpa_scorer),  # KenLM refuses it as too pruned.
    ]:
        sample = SHARED / "formats" / "arpa" / name
        # Random strings of the sample's n-grams reach both its entries and its back-off weights.
        model, rng = read_arpa(sample), random.Random(0)
        rows = [[model.vocabulary[word] for word in row] for each in model.sections for row in each.ngrams]
        strings = [chain(*rng.choices(rows, k=3)) for _ in range(2000)]
        text = [[word for word in words if word not in ("<s>", "</s>")] for words in strings]
        agreed.append(agree(f"{name}, {peer}", sample, scorer(laid_out_for_peers(sample, path)), text, spell))
    return all(agreed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else "the log probabilities differ")
