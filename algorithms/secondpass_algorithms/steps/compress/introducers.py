"""Ties each preposition, article and conjunction to what it introduces."""

from collections.abc import Iterator

from secondpass_algorithms.steps.compress.features import Sentence
from secondpass_algorithms.steps.compress.needs import Need

INTRODUCERS = frozenset(
    {"a", "an", "the", "and", "or", "but", "nor", "because", "if", "unless", "whether", "than"}
    | {"of", "to", "from", "for", "with", "at", "by", "in", "on", "into", "onto", "during", "between"}
)
"""They count whatever the parser makes of them, unless it is a verb's particle."""
_TAGS = ("IN", "TO", "CC")
_NOUNS = ("NN", "CD", "POS", "FW", "$")
_MODIFIERS = ("JJ", "RB", "DT", "PDT", "PRP$", "UH", "MD")


def complements(sentence: Sentence) -> Iterator[Need]:
    """An introducing word needs the head of what it introduces."""
    tree, (leads, has_sound) = sentence.tree, _kinds(sentence)
    for word in range(len(leads)):
        if not (leads[word] and has_sound[word]):
            continue
        heads = _clause_head(sentence, word) or _next_group(sentence, word, leads, has_sound)
        if not (bits := sum(1 << head for head in heads if has_sound[head])):
            continue
        after = heads[-1] + 1
        if sentence.keys[after : after + 1] == ["of"] and tree.labels[after - 1].startswith(_NOUNS):
            # "After years of war" may become "after war", but never "after of war".
            yield Need(bits, 1 << after)
            bits += sum(1 << head for head in _next_group(sentence, after, leads, has_sound))
        yield Need(bits, 1 << word)


def objects(sentence: Sentence) -> Iterator[Need]:
    """An object needs its preposition if anything before it stays: never "transfer $200 checking"."""
    tree, (leads, has_sound) = sentence.tree, _kinds(sentence)
    for word in range(1, len(leads)):
        if tree.labels[word] not in ("IN", "TO") or tree.labels[int(tree.parent[word])] not in ("PP", "VP"):
            continue
        # "Of" hangs on the word before it, and often goes with it: "a lot of".
        given = 1 << word - 1 if sentence.keys[word] == "of" else (1 << word) - 1
        if heads := _next_group(sentence, word, leads, has_sound):
            yield Need(1 << word, sum(1 << head for head in heads), given)


def _kinds(sentence: Sentence) -> tuple[list[bool], list[bool]]:
    """Whether each token introduces something, and whether it is more than a mark."""
    pairs = zip(sentence.keys, sentence.tree.labels)
    leads = [tag in _TAGS or (key in INTRODUCERS and tag != "RP") for key, tag in pairs]
    return leads, [any(map(str.isalnum, key)) for key in sentence.keys]


def _next_group(sentence: Sentence, word: int, leads: list[bool], has_sound: list[bool]) -> list[int]:
    """The next run of nouns, or the next other word that is no modifier. Tags err less than trees do.

    Empty if the word introduced nothing to begin with, as in "what is it for?".
    """
    tags, group = sentence.tree.labels, list[int]()
    for later in range(word + 1, len(leads)):
        if sentence.tokens[later - 1][-1] in ".?!" and not tags[later - 1].startswith("NNP"):
            break
        is_noun = tags[later].startswith(_NOUNS) and not leads[later]
        if group and tags[group[-1]].startswith(_NOUNS):
            if not is_noun:
                break
            group.append(later)
        elif leads[later] or not has_sound[later]:
            if group:
                break
        else:
            group = [later]
            is_participle = tags[later] in ("VBG", "VBN") and tags[later - 1].startswith(_MODIFIERS)
            if not (is_noun or is_participle or tags[later].startswith(_MODIFIERS)):
                break
    return group


def _clause_head(sentence: Sentence, word: int) -> list[int]:
    """The verb of the clause that a conjunction opens, if it opens one."""
    tree = sentence.tree
    parent = int(tree.parent[word])
    if sentence.keys[word] == "for" or not (tree.labels[word] == "CC" or tree.labels[parent] == "SBAR"):
        return []
    later = (node for node in sentence.children[parent] if tree.first[node] > word)
    return [int(tree.head[node]) for node in later if tree.labels[node].startswith(("S", "VP"))][:1]
