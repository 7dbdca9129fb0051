"""Reads an answer: which of its words are meant for the utterance, and what the others say about them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from secondpass_algorithms.base.words import trimmed
from secondpass_algorithms.steps.merge.repairs.english import (
    DETERMINERS,
    FUNCTION_WORDS,
    Phrasebook,
    kinds_of,
)
from secondpass_algorithms.steps.merge.repairs.likeness import sound_likeness
from secondpass_algorithms.steps.merge.repairs.utterance import Features, Utterance
from secondpass_algorithms.text.spelled import Spelling, Symbol, Way, spellings_in

_MOST_CORES = 14  # Bounds the time. Those that leave the fewest words unexplained are kept.
_ALIKE = 0.7  # Set by judgement: the least `sound_likeness` of a rejected word that was heard anew.


class Core(NamedTuple):
    """The words of an answer that are meant for the utterance: `words[first:stop]`."""

    first: int
    stop: int
    features: Features


class Contrast(NamedTuple):
    """As "not chess", which is the answer's `words[first:stop]`."""

    first: int
    stop: int
    rejected: list[range]
    """Where the first utterance has those words."""


class Answer:
    def __init__(self, said: Utterance, heard: Utterance, cue_book: Phrasebook) -> None:
        self.said, self._heard = said, heard
        self._found = list(cue_book.find(said.keys))
        self._cue_at = [""] * len(said.keys)
        for first, stop, label in sorted(self._found, key=lambda each: each.stop - each.first):
            self._cue_at[first:stop] = [label] * (stop - first)

    @cached_property
    def cues(self) -> set[str]:
        """Those of the words that do not merely repeat the first utterance's."""
        return {cue for cue, key in zip(self._cue_at, self.said.keys) if cue and key not in self._heard.keys}

    @cached_property
    def substance(self) -> list[int]:
        """The words that are in no cue."""
        return [at for at, cue in enumerate(self._cue_at) if not cue]

    def opening(self, at: int) -> str:
        """What sort of thing begins there."""
        keys = self.said.keys[at : at + 2]
        if label := Phrasebook.named("openings").label(keys[:1]):
            return label
        if kinds_of(keys) & {"day", "daypart", "time", "frequency"}:
            return "time"
        return "determiner" if keys[0] in DETERMINERS else "other"

    @cached_property
    def contrasts(self) -> list[Contrast]:
        contrasts, count = [], len(self.said.keys)
        for first, after, label in Phrasebook.named("contrast").find(self.said.keys):
            if label == "markers" and after < count:
                found = self._rejected(first, after)
                if not found and self.said.keys[after] in FUNCTION_WORDS and after + 1 < count:
                    found = self._rejected(first, after + 1)
                contrasts += found
        return contrasts

    def _rejected(self, first: int, after: int) -> list[Contrast]:
        """The longest run from `after` that the first utterance has too, and that run's shorter forms."""
        said, heard, contrasts = self.said, self._heard, []
        for stop in range(after + 1, len(said.keys) + 1):
            runs = (range(at, at + stop - after) for at in range(len(heard.keys) - (stop - after) + 1))
            places = [run for run in runs if heard.gists[run.start : run.stop] == said.gists[after:stop]]
            if not places and stop == after + 1:
                alike = (sound_likeness((key,), said.keys[after:stop]) >= _ALIKE for key in heard.keys)
                places = [range(at, at + 1) for at, is_alike in enumerate(alike) if is_alike]
            if not places:
                break
            if not FUNCTION_WORDS.issuperset(said.keys[after:stop]) or stop == len(said.keys):
                contrasts.append(Contrast(first, stop, places))
            if stop in said.pauses:
                break
        return contrasts[-2:]

    def cores(self, contrast: Contrast | None = None) -> list[Core]:
        count = len(self.said.keys)
        parts = [(0, contrast.first), (contrast.stop, count)] if contrast else [(0, count)]
        cores = [
            Core(first, stop, self._core_features(first, stop, contrast))
            for begin, end in parts
            for first in range(begin, end)
            for stop in range(first + 1, end + 1)
        ]
        return sorted(cores, key=_unexplained)[: _MOST_CORES // 2 if contrast else _MOST_CORES]

    def _core_features(self, first: int, stop: int, contrast: Contrast | None) -> Features:
        said, count = self.said, len(self.said.keys)
        explained = {at for a, b, _ in self._found if b <= first or a >= stop for at in range(a, b)}
        if contrast:
            explained.update(range(contrast.first, contrast.stop))
            if Phrasebook.named("contrast").label(said.keys[contrast.stop : contrast.stop + 1]):
                explained.add(contrast.stop)
        left_out = [at for at in (*range(first), *range(stop, count)) if at not in explained]
        content = [at for at in left_out if said.keys[at] not in FUNCTION_WORDS]
        new = [at for at in content if said.keys[at] not in self._heard.keys]
        begin = max(at for at in said.pauses if at <= first)
        end = min(at for at in said.pauses if at >= stop)
        inner = [at for at in range(first, stop) if said.keys[at] not in self._heard.keys]
        return {
            "leaves function words": len(left_out) - len(content),
            "leaves repeated words": len(content) - len(new),
            "leaves words before": sum(begin <= at < first for at in new),
            "leaves words after": sum(stop <= at < end for at in new),
            "leaves other clauses": sum(not begin <= at < end for at in new),
            "leaves any word": bool(new),
            "leaves values": sum(self._is_value[at] for at in new),
            "holds cues": sum(bool(self._cue_at[at]) for at in inner),
            "is all cues": all(self._cue_at[first:stop]),
            "holds pauses": sum(first < at < stop for at in said.pauses),
            "holds a contrast": any(first <= each.first < stop for each in self.contrasts),
            "holds spelling": any(first < each.stop and each.first < stop for each in self.spelled),
            "cuts a number": len({first, stop} & said.inside_numbers),
            "ends on a function word": said.keys[stop - 1] in FUNCTION_WORDS,
        }

    @cached_property
    def _is_value(self) -> list[bool]:
        return [is_name or bool(kinds_of([key])) for key, is_name in zip(self.said.keys, self.said.is_name)]

    @cached_property
    def spelled(self) -> list[Spelling]:
        """Runs of two symbols or more that hold a letter."""
        runs = (run for each in spellings_in(self.said.words) for run in self._trimmed(each.symbols))
        return [run for run in runs if len(run.symbols) > 1 and not run.text.isdigit()]

    def _trimmed(self, symbols: tuple[Symbol, ...]) -> Iterator[Spelling]:
        """The "oh" of "oh, K-A-T-E" and the name in "John, J-O-N" look like letters, and may be none."""

        def is_unsure(symbol: Symbol) -> bool:
            is_word = (
                trimmed(self.said.words[symbol.first]) in ("a", "an") and symbol.stop == symbol.first + 1
            )
            return symbol.way in (Way.NAME, Way.ALPHABET, Way.DIGITS) or is_word

        if len(symbols) <= 2 and all(symbol.way in (Way.NAME, Way.DIGITS) for symbol in symbols):
            return
        for first in range(1 + is_unsure(symbols[0])):
            for cut in range(1 + is_unsure(symbols[-1])):
                yield Spelling(symbols[first : len(symbols) - cut])


def _unexplained(core: Core) -> float:
    """Only an order in which to try them. Function words count for half."""
    return sum(core.features.values()) - core.features["leaves function words"] / 2
