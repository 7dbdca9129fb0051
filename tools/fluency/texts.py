"""Fluent sentences that we may ship a model of."""

import re
from collections.abc import Iterator

from benchmarks.common import SHARED, corpus, rows_of
from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.formats.treebank import read_trees

_JOINED_TO_LAST = re.compile(r" (?=n't\b|'(?:s|re|m|ve|ll|d)\b|na\b|[,.;:?!%)])|(?<=[$(]) | (?=- )|(?<= -) ")
_QUOTES = re.compile(r"``|''|[\"“”]")
_SEEMS_DISFLUENT = re.compile(r"\b(u[hm]|i mean|([\w']+(?: [\w']+){0,3}) (?:you know )?\2)\b")
_BREAKS_OFF = re.compile(r"[–—\[<]|-( |$)|\.\.\.")
_SHORTEST, _LONGEST = 2, 40


def references(split: str) -> list[str]:
    return [row["reference"] for row in rows_of(corpus(split))]


def commands() -> list[str]:
    return references("assistant/text.train") + references("assistant/train")


def prose() -> list[str]:
    """Passages of books and newspapers. The books were read aloud, so their sentences run together."""
    books = [
        text.lower()
        for name in ("librispeech/train", "biasing/train", "lists/espnet.train")
        for text in references(name)
    ]
    news = [row["text"] for row in rows_of(corpus("compression/written.train"))]
    return [text for text in books if normalized_words(text)] + list(_fluent(news))


def talk() -> list[str]:
    """GUM and broadcast news. MASC is left out, since part of it is Switchboard."""
    trees = read_trees(SHARED / "corpora/treebank/gum.train.mrg.gz")
    news = rows_of(corpus("compression/spoken.train"))
    return list(_fluent([*(" ".join(tree.tokens) for tree in trees), *(row["text"] for row in news)]))


def _fluent(tokenized: list[str]) -> Iterator[str]:
    for line in tokenized:
        text = _JOINED_TO_LAST.sub("", " ".join(_QUOTES.sub("", line.replace("’", "'")).split()))
        words = normalized_words(text)
        is_clean = not (_BREAKS_OFF.search(text) or _SEEMS_DISFLUENT.search(" ".join(words)))
        if is_clean and _SHORTEST <= len(words) <= _LONGEST:
            yield text
