"""Lattices as Kaldi's and OpenFst's text. Lines come without their newlines."""

from collections.abc import Iterator

import numpy as np

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.formats.automata.automaton import ACOUSTIC_SCALE, FRAME_SHIFT
from secondpass_algorithms.formats.automata.labels import EPSILON_LABEL
from secondpass_algorithms.lattice import Lattice

_EPSILON = "<eps>"
_MAX_FRAMES = 50_000_000  # At two bytes each, what the reader still takes.


def kaldi_lines(utterance_id: str, lattice: Lattice) -> Iterator[str]:
    """A CompactLattice entry, at the default scale and frame shift, with its closing blank line."""
    words = [_field(word) or _EPSILON for word in lattice.words]
    acoustic = np.zeros(lattice.arc_count) if lattice.acoustic is None else lattice.acoustic
    costs = zip((acoustic - lattice.score).tolist(), (0.0 - acoustic / ACOUSTIC_SCALE).tolist())
    frames = _frames(lattice)
    end = spare = lattice.node_count - 1

    yield f"{_field(utterance_id) or '_'} "
    for (source, target, word), (graph, sound), (before, during, after) in zip(_arcs(lattice), costs, frames):
        # Kaldi tells time by counting frames, so a pause needs an arc of its own.
        steps = [(_EPSILON, "0,0", before)] if before else []
        steps.append((words[word], f"{graph!r},{sound!r}", during))
        steps += [(_EPSILON, "0,0", after)] if after else []
        states = [source, *range(spare + 1, spare + len(steps)), target]
        spare += len(steps) - 1
        for first, last, (label, weight, count) in zip(states, states[1:], steps):
            yield f"{first}\t{last}\t{label}\t{weight},{'_'.join('1' * count)}"
    if all(words[word].isdigit() for word in lattice.word.tolist()):  # They would pass for labels.
        yield f"{end}\t{spare + 1}\t{_EPSILON}\t0,0,"
        end = spare + 1
    yield f"{end}\t0,0,"
    yield ""


def openfst_lines(lattice: Lattice, symbols: dict[str, int]) -> Iterator[str]:
    """A transducer with equal labels, as `fstcompile` takes it. New words are added to `symbols`."""
    symbols.setdefault(_EPSILON, EPSILON_LABEL)
    free, labels = max(symbols.values()) + 1, {}
    for word in np.unique(lattice.word).tolist():
        labels[word] = symbols.setdefault(_field(lattice.words[word]) or _EPSILON, free)
        free += labels[word] == free
    for (source, target, word), score in zip(_arcs(lattice), lattice.score.tolist()):
        yield f"{source}\t{target}\t{labels[word]}\t{labels[word]}\t{0.0 - score!r}"
    if not lattice.arc_count:  # A lone "0" could not be recognised.
        yield "0\t1\t0\t0\t0"
    yield str(max(lattice.node_count - 1, 1))


def _field(text: str) -> str:
    return "_".join(text.split())


def _arcs(lattice: Lattice) -> Iterator[tuple[int, int, int]]:
    return zip(lattice.source.tolist(), lattice.target.tolist(), lattice.word.tolist())


def _frames(lattice: Lattice) -> list[tuple[int, int, int]]:
    """The frames before, during and after each arc, such that all paths to a node are equally long."""
    if lattice.start is None or lattice.end is None:
        return [(0, 0, 0)] * lattice.arc_count
    times = np.nan_to_num(np.array([lattice.start, lattice.end]) / FRAME_SHIFT).round().astype(np.int64)
    reached, spans = [0] * lattice.node_count, []
    for (source, target, _), (start, end) in zip(_arcs(lattice), times.T.tolist()):
        first = max(start, reached[source])
        last = max(end, first)
        reached[target] = max(reached[target], last)
        spans.append((source, first, last, target))
    frames = [(first - reached[s], last - first, reached[t] - last) for s, first, last, t in spans]
    if (total := sum(map(sum, frames))) > _MAX_FRAMES:
        raise LimitError(f"the lattice's arcs span {total:,} frames; the limit for Kaldi is {_MAX_FRAMES:,}")
    return frames
