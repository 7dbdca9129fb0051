"""Prints the words that the steps chose as the recognizer would have."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

from secondpass_algorithms.base.spacing import joined, spaces_in
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.results import Result
from secondpass_algorithms.text.printing import Printed, spaces_like


class Printer:
    """It goes by the turn's own input, so no step has to keep track of printing."""

    def __init__(self, draft: Draft) -> None:
        turn = draft.turn
        self._inputs = list(turn.outputs.values()) if turn.lattice is None else [turn.lattice]
        self._texts = {text.strip(): None for each in self._inputs for text in each.texts}

    def finish(self, result: Result) -> None:
        words = [word.word for word in result.words]
        result.spaces = self._spaces(words)
        if result.compression:
            kept = list(compress(words, result.compression.kept))
            whole = Printed(words, result.spaces or [" "] * len(words))
            result.compressed = joined(kept, spaces_like(kept, [whole]))

    def sentence(self, words: Sequence[str]) -> str:
        spaces = self._spaces(words)
        return " ".join(words) if spaces is None else joined(words, spaces)

    def _spaces(self, words: Sequence[str]) -> list[str] | None:
        plain = " ".join(words)
        if plain in self._texts or (not self._texts and plain.isascii()):
            return None
        if text := self._texts_by_letters.get("".join(words)):
            return spaces_in(text, words)
        return spaces_like(words, self._originals)

    @cached_property
    def _texts_by_letters(self) -> dict[str, str]:
        return {"".join(text.split()): text for text in reversed(self._texts)}

    @cached_property
    def _originals(self) -> list[Printed]:
        return list(map(self._best_of, self._inputs))

    def _best_of(self, lattice: Lattice) -> Printed:
        words = lattice.spell(best_path(lattice))
        text = self._texts_by_letters.get("".join(words)) or next(iter(lattice.texts), "")
        return Printed(words, spaces_in(text, words))
