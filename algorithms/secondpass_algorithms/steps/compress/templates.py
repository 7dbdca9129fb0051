"""Hashed features from named attributes. Stored models depend on every template and its place."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Ints, Longs, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import stable_hash

TABLE_SIZE = 1 << 17  # Set by judgement: fewer collisions against a larger profile.


class Templates:
    """Given as in `tag, tag word`: commas part the templates, and each joins up to four attributes."""

    def __init__(self, family: str, text: str) -> None:
        templates = [template.split() for template in text.split(",")]
        self._names = sorted({name for template in templates for name in template})
        self._seeds = np.array([stable_hash(" ".join([family, *template])) for template in templates])
        columns = [[*map(self._names.index, template), -1, -1, -1][:4] for template in templates]
        self._columns = np.array(columns, np.int32)

    def features(self, attributes: Mapping[str, NDArray[Any]]) -> Ints:
        """By row and template, a place in a table of `TABLE_SIZE` weights."""
        values = np.array([attributes[name] for name in self._names], np.int64)
        return _hashed(values, self._columns, self._seeds)


@kernel
def _hashed(attributes: Longs, columns: Ints, seeds: Longs) -> Ints:
    """Mix each template's seed with the attributes that `columns` names for it, where -1 is none."""
    features = np.empty((attributes.shape[1], len(seeds)), np.int32)
    for row in range(len(features)):
        for template, key in enumerate(seeds):
            for place in range(4):
                if columns[template, place] >= 0:
                    key = mix(key, attributes[columns[template, place], row])
            features[row, template] = (key >> 32) & (TABLE_SIZE - 1)
    return features
