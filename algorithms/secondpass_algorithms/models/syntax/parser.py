"""The trained tagger and parser."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.syntax import search, tagger
from secondpass_algorithms.models.syntax.actions import ESSENTIAL, SHIFT, Action, brackets_of, inventory
from secondpass_algorithms.models.syntax.features import words_of
from secondpass_algorithms.models.syntax.perceptron import LANES, MAX_CLASSES, Shorts, table_size
from secondpass_algorithms.models.syntax.trees import Bracketed, Tree
from secondpass_algorithms.models.syntax.vocabulary import CLUSTERINGS, Vocabulary
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE

MAX_LABELS = MAX_CLASSES - 2 * LANES
"""The most tags, and the most actions."""


class Parser:
    kind: ClassVar[str] = "parser"

    def __init__(
        self,
        vocabulary: Vocabulary,
        tags: Sequence[str],
        tag_weights: Shorts,
        actions: Sequence[Action],
        action_weights: Shorts,
    ) -> None:
        self._vocabulary = vocabulary
        self._tags, self._tag_weights = tags, tag_weights
        self._actions, self._action_weights = actions, action_weights
        self._table = search.ActionTable.of(actions)

    def parse(self, tokens: Sequence[str]) -> Tree:
        """A tree over one or more tokens, none of them empty, in time linear in their number."""
        return Tree.of(self.bracket(tokens))

    def tag(self, tokens: Sequence[str]) -> list[str]:
        """Only the parts of speech, which cost far less than a tree."""
        if not tokens:
            return []
        tags = tagger.tag(
            self._tag_weights, tagger.TEMPLATES, self._vocabulary.traits(tokens), len(self._tags)
        )
        return [self._tags[tag] for tag in tags[:, 0].tolist()]

    def bracket(self, tokens: Sequence[str]) -> Bracketed:
        """The same analysis, in a treebank's terms."""
        if not tokens:
            raise ValueError("a tree needs a word")
        traits = self._vocabulary.traits(tokens)
        tags = tagger.tag(self._tag_weights, tagger.TEMPLATES, traits, len(self._tags))
        chosen = search.best_actions(self._action_weights, self._table, words_of(traits, tags), search.BEAM)
        brackets = brackets_of([self._actions[action] for action in chosen.tolist()])
        return Bracketed(list(tokens), [self._tags[tag] for tag in tags[:, 0].tolist()], brackets)

    def to_stored(self) -> StoredModel:
        actions = [[kind, " ".join(labels), partial] for kind, labels, partial in self._actions]
        return StoredModel.of(
            {"tags": " ".join(self._tags), "actions": actions},
            {
                "centroids": self._vocabulary.centroids,
                "tag_weights": self._tag_weights.astype(np.int8),
                "action_weights": self._action_weights.astype(np.int8),
            },
        )

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "Parser":
        tags = str(stored.settings["tags"]).split()
        actions = [
            Action(int(kind), tuple(str(labels).split()), bool(partial))
            for kind, labels, partial in stored.settings["actions"]
        ]
        if not 0 < len(tags) <= MAX_LABELS or len(actions) > MAX_LABELS:
            raise ValueError(f"it has {len(tags)} tags and {len(actions)} actions")
        kinds = [action.kind for action in actions]
        has_every_kind = set(kinds) == set(range(len(ESSENTIAL)))
        if actions != inventory(actions) or not has_every_kind or kinds.count(SHIFT) > 1:
            raise ValueError("its actions are not those of a parser")
        arrays = stored.arrays()
        return cls(
            Vocabulary(arrays.get("centroids", np.float32, (sum(CLUSTERINGS), EMBEDDING_SIZE))),
            tags,
            arrays.get("tag_weights", np.int16, (table_size(tagger.BITS),)),
            actions,
            arrays.get("action_weights", np.int16, (table_size(search.BITS),)),
        )
