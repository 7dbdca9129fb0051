"""Lets a model that learned "twenty five dollars" read "$25", and the other way round."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.editing import Edit, edited
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.text.numerals import has_digits
from secondpass_algorithms.text.readings import Reading, readings

_CONTINUED = -1
"""In `Lattice.written`, a later word of a reading. The first has its place in `Spoken.printed`, from 1."""
_MOST_ARCS = 5000  # With a number on them. It bounds the time that this takes.


@dataclass(frozen=True)
class Spoken:
    """A lattice whose numbers are in the words that a model knows."""

    lattice: Lattice
    printed: tuple[str, ...] = ()

    @classmethod
    def of(cls, lattice: Lattice, model: NgramModel | None) -> "Spoken":
        if model is None or not has_digits(*lattice.words) or model.knows_digits:
            return cls(lattice)
        is_known = model.knows(lattice.hashes)
        said = {
            word: _likeliest(options, model)
            for word, key in enumerate(lattice.keys)
            if not is_known[word] and (options := readings(key))
        }
        arcs = np.isin(lattice.word, list(said)).nonzero()[0][:_MOST_ARCS].tolist()
        if not arcs:
            return cls(lattice)
        spoken, runs = edited(lattice, [Edit([arc], said[lattice.word[arc]]) for arc in arcs])
        written = np.zeros(spoken.arc_count, np.int32)
        written[np.concatenate(runs)] = _CONTINUED
        written[[run[0] for run in runs]] = np.arange(1, len(runs) + 1)
        if spoken.confidence is not None:  # A number's doubt counts once.
            spoken.confidence[written == _CONTINUED] = np.nan
        return cls(replace(spoken, written=written), tuple(lattice.spell(np.array(arcs, np.int32))))

    def restored(self, lattice: Lattice) -> Lattice:
        """A lattice that was made from ours, with the same arcs, but each number as it was printed."""
        if (written := lattice.written) is None:
            return lattice
        word = np.select(
            [written == _CONTINUED, written > 0], [EPSILON, len(lattice.words) + written - 1], lattice.word
        )
        words = (*lattice.words, *self.printed)
        return replace(lattice, words=words, word=word.astype(np.int32), written=None).compacted()


def begins_printed_word(lattice: Lattice, arcs: Ints) -> Bools:
    """For these spoken arcs of a lattice that is yet to be restored."""
    return np.ones(len(arcs), np.bool_) if lattice.written is None else lattice.written[arcs] != _CONTINUED


def with_spoken_copies(examples: Sequence[Example]) -> list[Example]:
    """Written text with digits is learned in words too, since a recognizer may give either."""
    return [*examples, *(_spoken(each) for each in examples if _is_text_with_numbers(each))]


def _is_text_with_numbers(example: Example) -> bool:
    return not example.was_recognized and has_digits(*example.reference)


def _spoken(example: Example) -> Example:
    said = [options[0] if (options := readings(word)) else (word,) for word in example.reference]
    tags = example.tags and tuple(
        each for tag, words in zip(example.tags, said) for each in _spread(tag, words)
    )
    return replace(example, reference=tuple(word for words in said for word in words), tags=tags)


def _spread(tag: str, words: Reading) -> Iterator[str]:
    yield tag
    yield from [tag if tag == "O" else f"I{tag[1:]}"] * (len(words) - 1)


def _likeliest(options: Sequence[Reading], model: NgramModel) -> Reading:
    """The most usual of those with the fewest words that the model lacks."""
    return min(options, key=lambda words: int((~model.knows(hashes_of(words))).sum()))
