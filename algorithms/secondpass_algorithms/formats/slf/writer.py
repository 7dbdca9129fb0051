"""Writes HTK SLF, with the words on the links and every scale at 1."""

import re
from collections.abc import Iterator

import numpy as np

from secondpass_algorithms.lattice import Lattice

_NEEDS_ESCAPE = re.compile(r"""[\s\\"]|^'""")


def slf_lines(name: str, lattice: Lattice) -> Iterator[str]:
    """SLF has one time for each node, so a word starts where the words before it end."""
    yield from ("VERSION=1.0", f"UTTERANCE={_escaped(name)}", f"start=0 end={lattice.node_count - 1}")
    yield f"N={lattice.node_count} L={lattice.arc_count}"
    times = _node_times(lattice)
    for node in range(lattice.node_count):
        yield f"I={node}" + (f" t={times[node]:.10g}" if times else "")
    words = [_escaped(word) or "!NULL" for word in lattice.words]
    acoustic = np.zeros(lattice.arc_count) if lattice.acoustic is None else lattice.acoustic
    columns = lattice.source, lattice.target, lattice.word, acoustic, lattice.score - acoustic
    for arc, (source, target, word, heard, rest) in enumerate(zip(*(column.tolist() for column in columns))):
        scores = f" a={heard:.12g}" * (lattice.acoustic is not None) + f" l={rest:.12g}" * lattice.scored
        yield f"J={arc} S={source} E={target} W={words[word]}{scores}"


def _node_times(lattice: Lattice) -> list[float]:
    if lattice.start is None or lattice.end is None or not lattice.is_timed:
        return []
    times = [float(np.fmin.reduce(lattice.start, initial=np.inf)), *[-np.inf] * (lattice.node_count - 1)]
    for source, target, end in zip(lattice.source.tolist(), lattice.target.tolist(), lattice.end.tolist()):
        times[target] = max(times[target], times[source] if np.isnan(end) else end)
    return times if np.isfinite(times).all() else []


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: "".join(f"\\{byte:03o}" for byte in match[0].encode()), text)
