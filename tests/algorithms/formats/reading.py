"""Fixtures and shorthands that the readers' tests share."""

import json

import pytest

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.lattice import best_path

SLF = """\
VERSION=1.0
UTTERANCE=lamp
lmscale=10 wdpenalty=-1
N=4 L=4
I=0 t=0.00
I=1 t=0.40
I=2 t=0.90
I=3 t=1.00
J=0 S=0 E=1 W=dim a=-100 l=-2
J=1 S=0 E=1 W=tim a=-90 l=-5
J=2 S=1 E=2 W=café a=-200 l=-1
J=3 S=2 E=3 W=!NULL a=-10 l=0
"""


def entries(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return list(scan_bytes(data, "sample.x.y", ReadOptions(**options)))


def load(content, **options):
    (entry,) = entries(content, **options)
    return entry.load()


def failure(entry, kind=InvalidInputError):
    with pytest.raises(kind) as caught:
        entry.load()
    return str(caught.value)


def manifest(*rows):
    return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)


def best_text(lattice):
    return " ".join(lattice.spell(best_path(lattice)))


def best_score(lattice):
    return lattice.score[best_path(lattice)].sum()


def timed_words(lattice):
    arcs = lattice.spoken(best_path(lattice))
    return list(zip(lattice.spell(arcs), lattice.start[arcs].tolist(), lattice.end[arcs].tolist()))
