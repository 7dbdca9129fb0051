"""Token strings as a tree, in which each prefix that they share is read once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_HIDDEN = -1e9  # Added to an attention score. It is finite, so that no sum is NaN.


class TokenTree:
    def __init__(self, max_nodes: int) -> None:
        self._max_nodes = max_nodes
        self._nodes: dict[tuple[int, int], int] = {}  # By parent and token. Parents come first.

    def add(self, tokens: Sequence[int]) -> list[int] | None:
        """The node of each token. If they do not all fit, None, and the tree stays as it was."""
        nodes, parent, before = [], -1, len(self._nodes)
        for token in tokens[: self._max_nodes + 1]:
            nodes.append(parent := self._nodes.setdefault((parent, token), len(self._nodes)))
        if len(self._nodes) <= self._max_nodes:
            return nodes
        while len(self._nodes) > before:
            self._nodes.popitem()
        return None

    def inputs(self) -> dict[str, NDArray[np.generic]]:
        """For the graph. A node sees itself and whatever its parent sees."""
        sees = np.eye(len(self._nodes), dtype=np.bool_)
        for (parent, _), node in self._nodes.items():
            if parent >= 0:
                sees[node] |= sees[parent]
        return {
            "tokens": np.array([[token for _, token in self._nodes]], np.int64),
            "depths": (sees.sum(axis=1, dtype=np.float32) - 1)[None, :, None],
            "mask": np.where(sees, np.float32(0), np.float32(_HIDDEN)),
        }
