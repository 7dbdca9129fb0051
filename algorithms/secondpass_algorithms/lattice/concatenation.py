"""Lattices one after another, as one."""

from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.spacing import joined
from secondpass_algorithms.lattice.build import build_lattice
from secondpass_algorithms.lattice.lattice import Lattice
from secondpass_algorithms.lattice.paths import best_path


def concatenate(parts: Sequence[Lattice]) -> Lattice:
    nodes = np.cumsum([0, *(part.node_count - 1 for part in parts)])
    words = np.cumsum([0, *(len(part.words) for part in parts)])

    def column(name: str) -> Floats | None:
        given = [getattr(part, name) for part in parts]
        if all(each is None for each in given):
            return None
        return np.concatenate(
            [np.full(part.arc_count, np.nan) if each is None else each for part, each in zip(parts, given)]
        )

    return build_lattice(
        [word for part in parts for word in part.words],
        np.concatenate([part.source + first for part, first in zip(parts, nodes)]),
        np.concatenate([part.target + first for part, first in zip(parts, nodes)]),
        np.concatenate([part.word + first for part, first in zip(parts, words)]),
        node_count=int(nodes[-1]) + 1,
        score=column("score") if any(part.scored for part in parts) else None,
        start=column("start"),
        end=column("end"),
        confidence=column("confidence"),
        no_speech=column("no_speech"),
    ).printed_as(_whole_text(parts))


def _whole_text(parts: Sequence[Lattice]) -> str:
    texts = (part.texts[0].strip() if part.texts else joined(part.spell(best_path(part))) for part in parts)
    return joined(list(filter(None, texts)))
