"""Prints the words that the steps chose as the recognizer would have."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from secondpass_algorithms.base.spacing import joined, spaces_in
from secondpass_algorithms.lattice import Lattice, best_path
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.results import Result
from secondpass_algorithms.text.printing import Printed, heard_for, spaces_like
from secondpass_algorithms.text.restyling import Evidence, mended, names_in, restyled

_MOST_TEXTS_FOR_NAMES = 20
_BARE = re.compile("[a-z]*")  # With no capitals or marks, there is no style to copy.


class Printer:
    """It goes by the turn's own input, so no step has to keep track of printing."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def finish(self, result: Result) -> None:
        chosen = [word.word for word in result.words]
        words, result.spaces = self._printed(chosen)
        if words is not chosen:
            result.words = [word._replace(word=new) for word, new in zip(result.words, words)]
        if self._draft.chain and chosen != self.own:
            result.heard = heard_for(words, self.own)
        if result.compression:
            kept = mended(words, result.compression.kept, result.compression.disfluent)
            places = compress(range(len(words)), result.compression.kept)
            result.mended = {place: word for place, word in zip(places, kept) if word != words[place]}
            whole = Printed(words, result.spaces or [" "] * len(words))
            result.compressed = joined(kept, spaces_like(kept, [whole]))

    def sentence(self, chosen: list[str]) -> str:
        words, spaces = self._printed(chosen)
        return " ".join(words) if spaces is None else joined(words, spaces)

    def _printed(self, words: list[str]) -> tuple[list[str], list[str] | None]:
        """The words, and what stands before each unless that is one space throughout."""
        plain, lattice = " ".join(words), self._draft.turn.lattice
        is_usual = lattice is not None and (
            plain == lattice.texts[0] if lattice.texts else plain.isascii() and not self._may_need_restyling()
        )
        if is_usual or plain in self._texts:
            return words, None
        if self._texts and (text := self._texts_by_letters.get("".join(words))):
            return words, spaces_in(text, words)
        is_changed = self._may_need_restyling() and words != self.own
        if is_changed and not _BARE.fullmatch("".join(words + self.own)):
            words = restyled(words, self.own, self._evidence)
        return words, None if not self._texts and plain.isascii() else spaces_like(words, self._originals)

    def _may_need_restyling(self) -> bool:
        """False for most plain turns, which then cost no search for the best path."""
        draft = self._draft
        if draft.chain:
            return True
        if draft.lattice.is_one_path:
            return False
        words = "".join(draft.lattice.words)
        is_one_case = words == words.lower() or words == words.upper()
        return not (words.isascii() and is_one_case and "," not in words and "?" not in words)

    @cached_property
    def _inputs(self) -> list[Lattice]:
        turn = self._draft.turn
        if turn.lattice is not None:
            return [turn.lattice]
        return sorted(turn.outputs.values(), key=lambda each: (each.texts, each.words))  # Not by name.

    @cached_property
    def _texts(self) -> dict[str, None]:
        """A set that keeps its order."""
        return {text.strip(): None for each in self._inputs for text in each.texts}

    @cached_property
    def own(self) -> list[str]:
        """The recognizer's best words."""
        lattice = self._draft.heard
        return lattice.spell(best_path(lattice))

    @cached_property
    def _evidence(self) -> Evidence:
        draft, hinted = self._draft, set[str]()
        if (ceiling := draft.lattice.ceiling) is not None:
            hinted.update(draft.lattice.spell(np.flatnonzero(~np.isnan(ceiling)).astype(np.int32)))
        answers = (each.lattice for each in draft.turn.clarifications)
        sentences: list[Sequence[str]] = [self.own, *(each.spell(best_path(each)) for each in answers)]
        sentences += (text.split() for text in list(self._texts)[:_MOST_TEXTS_FOR_NAMES])
        native = set(draft.heard.words)
        return Evidence(native, hinted - native, set[str]().union(*map(names_in, sentences)))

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
