"""What each negation applies to."""

from secondpass_algorithms.compress.features import Sentence

_NEGATIONS = frozenset(
    {"not", "no", "never", "neither", "nor", "cannot", "without", "hardly", "scarcely", "barely"}
)
_PRONOUNS = frozenset({"nobody", "nothing", "none", "nowhere", "noone", "no-one"})
_BARE_CONTRACTIONS = frozenset(
    f"{verb}nt"
    for verb in [
        "do",
        "does",
        "did",
        "is",
        "are",
        "was",
        "were",
        "has",
        "have",
        "had",
        "ca",
        "wo",
        "would",
        "could",
        "should",
        "ai",
    ]
)


def is_negation(key: str) -> bool:
    return key in _NEGATIONS or key in _PRONOUNS or key in _BARE_CONTRACTIONS or key.endswith("n't")


def scopes(sentence: Sentence) -> list[tuple[int, int]]:
    """For each negation, its bit and the bits of the words that must not stay without it.

    Parsers err, so a scope is generous: the rest of the clause or verb phrase, and the verb before.
    """
    tree, found = sentence.tree, []
    for word, key in enumerate(sentence.keys):
        if not is_negation(key):
            continue
        node, enough = word, ("PP", "S", "VP") if key == "without" else ("S", "VP")
        while tree.parent[node] >= 0 and not (
            tree.labels[node].startswith(enough) and tree.last[node] > word + 1
        ):
            node = tree.parent[node]
        first = word - (word > 0 and key != "without" and tree.labels[word - 1].startswith(("V", "MD")))
        words = (other for other in range(first, tree.last[node]) if other != word)
        found.append(
            (1 << word, sum(1 << other for other in words if any(map(str.isalnum, sentence.keys[other]))))
        )
    return found
