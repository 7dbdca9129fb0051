"""What the models see of a parsed sentence: its words, its nodes, and each pair of words that could meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, Singles
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.models.syntax import Tree
from secondpass_algorithms.steps.compress.templates import Templates
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed, log_frequency

MAX_WORDS = 60
"""A set of kept words is a bit mask in one integer."""
DENSE_INPUTS = 4 * EMBEDDING_SIZE

_Columns = dict[str, NDArray[Any]]
# These buckets, and the caps on counts below, were set by judgement. Stored models depend on them.
_SIZES = [1, 2, 3, 4, 6, 9, 14, 22]
_BREAKS = frozenset({",", ";", ":", "-", "--", "(", ")", "-lrb-", "-rrb-", "``", "''", '"', "—"})
_SAYING = frozenset({"said", "says", "say", "told", "added", "think", "know", "mean", "guess", "according"})

_WORDS = Templates(
    "word",
    """
    word, tag, suffix tag, shape tag, rarity, rarity tag, word-1, word+1, word-1 word, word word+1, word-2,
    word+2, tag-1 tag, tag tag+1, tag-1 tag tag+1, tag-2 tag-1 tag, tag tag+1 tag+2, word tag+1, tag-1 word,
    role, role tag, role word, role upper_role, role upper_role top_role, governor, governor tag,
    governor_tag role, governor role, depth, depth tag, depth length, clauses, clauses tag, phrases,
    phrases length, reach role, from_start, from_start word, from_end punctuated, from_end tag,
    tenth length, tenth depth, length tag, segment, segment segment_size, segment_size segment_place,
    segment_first segment_size, segment_last segment_size, segment_says segment_size, says_ahead from_start,
    repeated tag, bracketed, opener, opener opener_size, opener upper_opener, branch, branch branch_size,
    branch_side branch_size tenth
    """,
)
_NODES = Templates(
    "node",
    """
    label, label parent, label parent side, label parent grandparent, label parent left, label parent right,
    label parent left right, label head, label parent head, label head_tag parent side, label first,
    label first parent, label parent parent_head, label first parent_head_tag, label size,
    label parent size, label depth, size depth, label before after, label before, label after, label last,
    label rarity, label tenth, label parent is_last, side size length, label shape
    """,
)
_PAIRS = Templates(
    "pair",
    """
    gap, gap from_tag to_tag, skips from_tag, skips to_tag, skips from_word, skips to_word,
    skips from_word to_tag, skips from_tag to_word, first_tag last_tag, first_word, last_word,
    first_word last_word, from_tag first_tag, last_tag to_tag, dropped, dropped gap, dropped from_tag,
    dropped to_tag, skips ancestor, skips linked, skips opens, skips closes, skips closes opens,
    drops_verb gap, is_edge gap, is_edge opens, orphans
    """,
)


@dataclass(frozen=True, eq=False)
class Sentence:
    tokens: Sequence[str]
    tree: Tree

    @cached_property
    def keys(self) -> list[str]:
        return keys_of(self.tokens)

    @cached_property
    def labels(self) -> Longs:
        """By node, with a 0 at the end for the root's parent."""
        return np.append(hashes_of(self.tree.labels), 0)

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.tree.labels]
        for node in np.argsort(self.tree.first[:-1], kind="stable").tolist():
            children[self.tree.parent[node]].append(node)
        return children

    @cached_property
    def masks(self) -> Longs:
        """By node, the bits of its words."""
        return (1 << self.tree.last.astype(np.int64)) - (1 << self.tree.first.astype(np.int64))

    @cached_property
    def projections(self) -> Ints:
        """By word, the highest node that it heads."""
        top = np.zeros(len(self.tokens), np.int32)
        np.maximum.at(top, self.tree.head, np.arange(len(self.tree.head), dtype=np.int32))
        return top

    @cached_property
    def governors(self) -> Ints:
        """By word, the word that it depends on, or -1."""
        return np.append(self.tree.head, np.int32(-1))[self.tree.parent[self.projections]]

    @cached_property
    def _ancestry(self) -> _Columns:
        """By node: its depth, the clauses and adjuncts above it, the nearest two, and its main branch."""
        tree, count = self.tree, len(self.tree.labels)
        rows = [(0, 0, 0, -1, -1, -1)] * count
        heads, parents = tree.head.tolist(), tree.parent.tolist()
        for node in range(count - 2, -1, -1):
            depth, clauses, phrases, opener, upper, branch = rows[parents[node]]
            is_dependent, label = heads[node] != heads[parents[node]], tree.labels[node]
            if label in ("PP", "SBAR", "PRN", "ADVP"):
                opener, upper = node, opener
            branch = node if branch < 0 and is_dependent else branch
            clauses += label == "SBAR"
            phrases += label == "PP"
            rows[node] = depth + is_dependent, clauses, phrases, opener, upper, branch
        return dict(zip(("depth", "clauses", "phrases", "opener", "upper", "branch"), np.array(rows).T))

    @cached_property
    def _words(self) -> _Columns:
        tree, keys, count, above = self.tree, self.keys, len(self.tokens), self._ancestry
        place, word, tag = np.arange(count), hashes_of(keys), self.labels[:count]
        parent, size = np.append(tree.parent, -1), np.append(np.digitize(tree.last - tree.first, _SIZES), 0)
        roles = np.append(self.labels[:-1] * 31 + self.labels[tree.parent], 0)
        role, first_word = roles[self.projections], np.append(word[tree.first], 0)
        is_break = np.array([key in _BREAKS or token[-1] == "," for key, token in zip(keys, self.tokens)])
        says = np.array([key in _SAYING for key in keys])
        segment = np.append(0, is_break[:-1].cumsum())
        starts, ends = np.searchsorted(segment, segment), np.searchsorted(segment, segment, "right")
        opener, branch = above["opener"][:count], above["branch"][:count]
        columns = {
            "word": word,
            "tag": tag,
            "suffix": hashes_of(key[-3:] for key in keys),
            "shape": np.array(
                [token[0].isupper() + 2 * token[0].isdigit() + 4 * ("-" in token) for token in self.tokens]
            ),
            "rarity": np.array([round(log_frequency(key)) for key in keys]),
            "role": role,
            "upper_role": np.append(role, 0)[self.governors],
            "top_role": np.append(np.append(role, 0)[self.governors], 0)[self.governors],
            "governor": np.append(word, 0)[self.governors],
            "governor_tag": np.append(tag, 0)[self.governors],
            "reach": size[self.projections],
            "depth": above["depth"][:count].clip(0, 8),
            "clauses": above["clauses"][:count].clip(0, 3),
            "phrases": above["phrases"][:count].clip(0, 4),
            "opener": first_word[opener],
            "opener_size": size[opener],
            "upper_opener": first_word[above["upper"][:count]],
            "branch": roles[branch],
            "branch_size": size[branch],
            "branch_side": np.sign(place - tree.head[-1]) + 3 * (parent[branch] == len(tree.labels) - 1),
            "from_start": np.digitize(place, _SIZES),
            "from_end": np.digitize(place[::-1], _SIZES),
            "tenth": 10 * place // count,
            "length": np.full(count, min(count // 8, 5)),
            "punctuated": np.full(count, not self.tokens[-1][-1].isalnum()),
            "segment": segment.clip(0, 3) + 4 * (segment[-1] - segment).clip(0, 2),
            "segment_size": np.digitize(ends - starts, _SIZES),
            "segment_place": (segment > 0) + 2 * (segment < segment[-1]),
            "segment_first": word[starts],
            "segment_last": word[np.maximum(ends - 2, starts)],
            "segment_says": np.bincount(segment, says)[segment] > 0,
            "says_ahead": np.convolve(says, np.ones(6))[5:] > 0,
            "repeated": np.array(
                [(key in keys[:at]) + 2 * (key in keys[at + 1 : at + 4]) for at, key in enumerate(keys)]
            ),
            "bracketed": np.cumsum([(token[0] == "(") - (token[-1] == ")") for token in self.tokens]) > 0,
        }
        for name in ("word", "tag"):
            padded = np.concatenate([[0, 0], columns[name], [0, 0]])
            columns |= {f"{name}{shift:+}": padded[2 + shift :][:count] for shift in (-2, -1, 1, 2)}
        return columns

    @cached_property
    def word_features(self) -> Ints:
        return _WORDS.features(self._words)

    @cached_property
    def word_vectors(self) -> Singles:
        """The embeddings of each word, its neighbours and its governor."""
        vectors, place = np.array([*map(embed, self.keys), embed("")]), np.arange(len(self.keys))
        return np.hstack([vectors[rows] for rows in (place, place - 1, place + 1, self.governors)])

    @cached_property
    def node_features(self) -> Ints:
        tree, words, labels = self.tree, self._words, self.labels
        parent, head, first, last = tree.parent, tree.head, tree.first, tree.last - 1
        left, right = np.full((2, len(parent)), -1)
        for children in self.children:
            if len(children) > 1:
                left[children[1:]], right[children[:-1]] = children[:-1], children[1:]
        return _NODES.features(
            {
                "label": labels[:-1],
                "parent": labels[parent],
                "grandparent": labels[np.append(parent, -1)[parent]],
                "left": labels[left],
                "right": labels[right],
                "side": np.sign(head - head[parent]),
                "size": np.digitize(last - first + 1, _SIZES),
                "depth": self._ancestry["depth"].clip(0, 6),
                "is_last": right < 0,
                "head": words["word"][head],
                "head_tag": words["tag"][head],
                "parent_head": words["word"][head[parent]],
                "parent_head_tag": words["tag"][head[parent]],
                "first": words["word"][first],
                "last": words["word"][last],
                "before": words["tag-1"][first],
                "after": words["tag+1"][last],
                **{name: words[name][head] for name in ("rarity", "tenth", "length", "shape")},
            }
        )

    @cached_property
    def pair_features(self) -> Ints:
        """In the order of `pairs`."""
        tree, count = self.tree, len(self.tokens)
        earlier, later = pairs(count)
        word, tag = (np.concatenate([[0], self._words[name], [0]]) for name in ("word", "tag"))
        skips, governor = later - earlier > 1, np.concatenate([[-1], self.governors + 1, [-1]])
        dropped, ancestor = np.zeros((2, count + 2, count + 2), np.int64)
        opens, closes = np.zeros((2, count + 2), np.int64)
        # Of the nodes with one span, the highest comes last.
        dropped[tree.first, tree.last + 1] = self.labels[:-1] * 31 + self.labels[tree.parent]
        opens[tree.first + 1] = closes[tree.last] = self.labels[:-1]
        for node in range(len(tree.labels) - 1, count - 1, -1):
            inside = slice(tree.first[node] + 1, tree.last[node] + 1)
            ancestor[inside, inside] = self.labels[node]
        orphaned = [(earlier < governor[end]) & (governor[end] < later) for end in (earlier, later)]
        verbs = np.cumsum([0, *(label.startswith("V") for label in tree.labels[:count]), 0])
        return _PAIRS.features(
            {
                "gap": np.digitize(later - earlier - 1, _SIZES),
                "skips": skips,
                "from_word": word[earlier],
                "from_tag": tag[earlier],
                "to_word": word[later],
                "to_tag": tag[later],
                "first_word": word[earlier + 1] * skips,
                "first_tag": tag[earlier + 1] * skips,
                "last_word": word[later - 1] * skips,
                "last_tag": tag[later - 1] * skips,
                "dropped": dropped[earlier, later] + skips,
                "ancestor": ancestor[earlier, later],
                "linked": (governor[earlier] == later) + 2 * (governor[later] == earlier),
                "orphans": orphaned[0] + 2 * orphaned[1],
                "opens": opens[later],
                "closes": closes[earlier],
                "drops_verb": verbs[later - 1] > verbs[earlier],
                "is_edge": (earlier == 0) + 2 * (later == count + 1),
            }
        )


def keys_of(tokens: Sequence[str]) -> list[str]:
    """Normalized words. Punctuation, which has no normal form, stays as it is."""
    return [normalize(token) or token for token in tokens]


def bits_of(mask: int, count: int) -> Floats:
    return (mask >> np.arange(count) & 1).astype(np.float64)


def mask_of(bits: Bools) -> int:
    return int(bits @ (1 << np.arange(len(bits))))


@cache
def pairs(count: int) -> tuple[Longs, Longs]:
    """Every two places in order: the start is 0, word `k` is `k + 1`, and the end is last."""
    earlier, later = np.triu_indices(count + 2, 1)
    return earlier, later
