"""The parser's accuracy and speed: python -m benchmarks.parser [PROFILE_FOLDER]"""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import SHARED
from secondpass_algorithms.formats.treebank import read_trees
from secondpass_algorithms.models.syntax import Bracket, Bracketed, Parser
from secondpass_algorithms.models.syntax.forms import transcribed, untokenized
from secondpass_algorithms.profiles import SHIPPED, read_profile

DELETED_TAGS = frozenset({",", ":", "``", "''", "."})
"""As in evalb's COLLINS.prm. The gold tags decide, so that no sentence is skipped."""


def scored_brackets(tree: Bracketed, kept: Sequence[bool]) -> Counter[Bracket]:
    return Counter(("ADVP" if label == "PRT" else label, a, b) for label, a, b in tree.keeping(kept).brackets)


def accuracy(parser: Parser, trees: Sequence[Bracketed]) -> str:
    matched = brackets = right_tags = words = 0
    for gold in trees:
        if gold.tokens:
            parsed = parser.bracket(gold.tokens)
            parsed = parsed._replace(brackets=parsed.rooted())
            kept = [tag not in DELETED_TAGS for tag in gold.tags]
            ours, theirs = scored_brackets(parsed, kept), scored_brackets(gold, kept)
            matched += (ours & theirs).total()
            brackets += ours.total() + theirs.total()
            right_tags += sum(a == b for a, b, counts in zip(parsed.tags, gold.tags, kept) if counts)
            words += sum(kept)
    return f"F1 {200 * matched / brackets:.1f}, tags {100 * right_tags / words:.1f}"


def milliseconds(parser: Parser, trees: Sequence[Bracketed]) -> float:
    """CPU time for 25 words, from the sentences of 20 to 30."""
    sentences = [tree.tokens for tree in trees if 20 <= len(tree.tokens) <= 30]
    start = time.process_time()
    for tokens in sentences:
        parser.parse(tokens)
    return (time.process_time() - start) * 1000 * 25 / sum(map(len, sentences))


def main() -> None:
    stored = read_profile(Path(sys.argv[1]) if len(sys.argv) > 1 else SHIPPED / "generic").by_name["parser"]
    parser = Parser.from_stored(stored)
    tests = {
        name: list(read_trees(SHARED / f"corpora/treebank/{name}.test.mrg.gz")) for name in ("gum", "masc")
    }
    tests["both"] = tests["gum"] + tests["masc"]
    for name, trees in tests.items():
        print(f"{name}, tokenized: {accuracy(parser, trees)}")
        print(f"{name}, ordinary text: {accuracy(parser, [untokenized(tree) for tree in trees])}")
        print(f"{name}, transcript: {accuracy(parser, [transcribed(tree) for tree in trees])}")
    fresh = Parser.from_stored(stored)
    for cache in ("empty", "full"):
        print(f"25 words, from a word cache that is {cache}: {milliseconds(fresh, tests['both']):.2f} ms")


if __name__ == "__main__":
    main()
