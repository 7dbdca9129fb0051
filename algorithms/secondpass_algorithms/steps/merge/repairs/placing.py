"""Tries an answer's words, or the word that it spells, at each place in the first utterance."""

import heapq
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from rapidfuzz.distance import Indel

from secondpass_algorithms.steps.merge.repairs.english import ENGLISH, FUNCTION_WORDS, Keys, Phrasebook
from secondpass_algorithms.steps.merge.repairs.likeness import (
    Phrase,
    likeness,
    rough_likeness,
    sound_likeness,
)
from secondpass_algorithms.steps.merge.repairs.readings import Answer, Contrast, Core
from secondpass_algorithms.steps.merge.repairs.utterance import (
    Features,
    Proposal,
    Utterance,
    cased_like,
    prefixed,
)
from secondpass_algorithms.steps.results import RepairKind
from secondpass_algorithms.text.lexicon.common_words import is_common
from secondpass_algorithms.text.spelled import Spelling, Way

# These bound the time, and were set by judgement.
_SLACK = 2  # How many words longer or shorter than the new ones the old may be.
_PLACES = 6  # For each reading. The most promising are kept.
_BY_MANNER = (
    "swaps",
    "inserts",
    "sound",
    "letters",
    "meaning",
    "same kind",
    "both names",
    "old name",
    "anchors",
)
"""The features that count for more or less in a change of mind, in a spelling, or with a stretch."""
_REPEATED_SHARE = 0.7  # Of the first utterance, from which an answer is called a repetition.


class _Block(NamedTuple):
    """Words of the first utterance, and the new ones that differ from them."""

    old: range
    new: range


class Placer:
    def __init__(self, heard: Utterance, answer: Answer) -> None:
        self._heard, self._answer = heard, answer
        phrase = cache(Phrase)
        self._phrase = phrase
        self._likeness = cache(lambda old, new: likeness(phrase(old), phrase(new)))
        self._rough_likeness = cache(lambda old, new: rough_likeness(phrase(old), phrase(new)))

    def proposals(self) -> Iterator[Proposal]:
        for contrast in (None, *self._answer.contrasts):
            for core in self._answer.cores(contrast):
                yield from self._replacements(core, contrast)
                if not contrast:
                    yield from self._additions(core)
        for spelling in self._answer.spelled:
            yield from self._spellings(spelling)

    def _replacements(self, core: Core, contrast: Contrast | None) -> Iterator[Proposal]:
        said, part = self._answer.said, slice(core.first, core.stop)
        words, keys = tuple(said.words[part]), said.keys[part]
        cues = self._answer.cues
        manner = "change" if "change" in cues else ""
        for span, blocks, found in self._places(keys, said.is_name[part], contrast, manner):
            kind = RepairKind.CONTRAST if contrast else RepairKind.REPLACEMENT
            if not contrast and (manner or (found["same kind"] and not found["close sound"])):
                kind = RepairKind.CHANGE
            elif found["anchors"] > 1 and len(span) > _REPEATED_SHARE * len(self._heard.keys):
                kind = RepairKind.REPETITION
            elif found["inserts"] and not found["swaps"]:
                kind = RepairKind.ADDITION
            features = {**found, **core.features, "replacement": 1, "contrast": bool(contrast)}
            features["new doubt"] = sum(said.doubt[core.first + at] for each in blocks for at in each.new)
            features["replaces when adding"] = "adding" in cues
            yield Proposal(kind, span.start, span.stop, words, features)
            if kind is RepairKind.REPETITION and len(blocks) > 1:  # It may have errors of its own.
                for old, new in blocks:
                    mixed = (
                        *words[: new.start],
                        *self._heard.words[old.start : old.stop],
                        *words[new.stop :],
                    )
                    doubt = sum(self._heard.doubt[at] for at in old)
                    doubt -= sum(said.doubt[core.first + at] for at in new)
                    spared = {"keeps a first try": 1, "doubt kept": doubt}
                    yield Proposal(kind, span.start, span.stop, mixed, features | spared)

    def _spellings(self, spelling: Spelling) -> Iterator[Proposal]:
        said, heard, text = self._answer.said, self._heard, spelling.text
        ways = Counter(symbol.way for symbol in spelling.symbols)
        others = [at for at in self._answer.substance if not spelling.first <= at < spelling.stop]
        own = {
            "each": 1,
            "symbols": min(len(text), 5),
            "letter names": ways[Way.NAME] / len(spelling.symbols),
            "mixed ways": len(ways) - 1,
            "is a word": is_common(text) or text in said.keys,
            "shortened": any(
                len(each.text) > len(text) and text in each.text for each in self._answer.spelled
            ),
            "other words": min(len(others), 4),
        }
        for span, _, found in self._places((text,), [not is_common(text)], None, "spelling", len(text)):
            old = heard.keys[span.start : span.stop]
            echo = max((sound_likeness(old, (said.keys[at],)) for at in others), default=0.0)
            words: Keys = (cased_like(text, heard.words[span.start]),)
            if all(len(key) == 1 or gist.isdigit() for key, gist in zip(old, heard.gists[span.start :])):
                words = (
                    tuple(cased_like(each, heard.words[span.start]) for each in text) if old[1:] else words
                )
            features = {**found, **prefixed("spelling", own | {"named": max(echo - 0.6, 0)})}
            yield Proposal(RepairKind.SPELLING, span.start, span.stop, words, features)

    def _additions(self, core: Core) -> Iterator[Proposal]:
        heard, answer = self._heard, self._answer
        words, keys = (tuple(each[core.first : core.stop]) for each in (answer.said.words, answer.said.keys))
        opening, is_adding = answer.opening(core.first), "adding" in answer.cues
        end = len(heard.keys)
        end -= next((n for n in (2, 1) if Phrasebook.named("words").label(heard.keys[-n:]) == "courtesy"), 0)
        own = {
            opening: 1,
            **dict.fromkeys(answer.cues, 1),
            "repeats its opening": keys[0] in heard.keys,
            "repeated content": sum(key in heard.keys for key in keys if key not in FUNCTION_WORDS),
            "repeats a kind": bool(self._phrase(keys).kinds & self._phrase(heard.keys).kinds - {"number"}),
            "one word": len(keys) == 1,
            "with a stretch": any(heard.asked),
            "leaves words": sum(value for name, value in core.features.items() if name.startswith("leaves")),
        }
        if is_adding and opening not in ("conjunction", "preposition", "time"):
            words, own["joined"] = (ENGLISH["conjunction"], *words), 1
        yield Proposal(RepairKind.ADDITION, end, end, words, core.features | prefixed("addition", own))

    def _places(
        self, keys: Keys, is_name: list[bool], contrast: Contrast | None, manner: str, longest: int = 0
    ) -> list[tuple[range, list[_Block], Counter[str]]]:
        count, found = len(self._heard.keys), []
        spans = {
            range(first, first + length)
            for length in range(max(len(keys) - _SLACK, 1), max(len(keys) + _SLACK, longest) + 1)
            for first in range(count - length + 1)
        }
        asked = [at for at, share in enumerate(self._heard.asked) if share > 0.5]
        spans.update(contrast.rejected if contrast else [range(asked[0], asked[-1] + 1)] if asked else [])
        for span in sorted(spans, key=lambda each: (len(each), each.start)):
            if contrast and not any(
                each.start < span.stop and span.start < each.stop for each in contrast.rejected
            ):
                continue
            found.append((span, _blocks(self._heard.keys, span, keys)))
        promising = heapq.nlargest(
            _PLACES, found, key=lambda each: self._promise(each[0], each[1], keys, is_name, contrast)
        )
        best = [
            (span, blocks, self._evidence(span, blocks, keys, is_name, contrast))
            for span, blocks in promising
        ]
        for *_, features in best:
            for each in filter(None, (manner, "stretch" if asked else "")):
                features.update(prefixed(each, {name: features[name] for name in _BY_MANNER}))
        return best

    def _promise(
        self, span: range, blocks: list[_Block], keys: Keys, is_name: list[bool], contrast: Contrast | None
    ) -> float:
        """A rough score, which only decides which places are worth describing."""
        heard, changed = self._heard, {at for each in blocks for at in each.old}
        promise = len(span) - len(changed) + sum(heard.asked[at] for at in changed) / max(sum(heard.asked), 1)
        for old, new in blocks:
            promise += self._rough_likeness(heard.keys[old.start : old.stop], keys[new.start : new.stop])
            promise += any(heard.is_name[old.start : old.stop]) and any(is_name[new.start : new.stop])
        return promise + (_rejected(contrast, changed)[0] if contrast else 0)

    def _evidence(
        self, span: range, blocks: list[_Block], keys: Keys, is_name: list[bool], contrast: Contrast | None
    ) -> Counter[str]:
        heard, features = self._heard, Counter[str]()
        for old, new in blocks:
            features.update(self._likeness(heard.keys[old.start : old.stop], keys[new.start : new.stop]))
            names = any(heard.is_name[old.start : old.stop]), any(is_name[new.start : new.stop])
            features.update(
                {"old name": names[0], "both names": all(names), "one name": names[0] != names[1]}
            )
        changed = {at for each in blocks for at in each.old}
        anchors = [heard.keys[at] for at in span if at not in changed]
        outside = {*heard.keys[: span.start], *heard.keys[span.stop :]}
        doubled = [keys[at] for each in blocks for at in each.new if keys[at] in outside]
        cuts = {span.start, span.stop}
        measures = {
            "anchors": len(anchors),
            "content anchors": sum(key not in FUNCTION_WORDS for key in anchors),
            "any anchor": bool(anchors),
            "changes nothing": not blocks,
            "whole utterance": len(span) == len(heard.keys),
            "first word": 0 in changed,
            "last word": len(heard.keys) - 1 in changed,
            "doubled words": len(doubled),
            "doubled content": sum(key not in FUNCTION_WORDS for key in doubled),
            "cuts an old number": len(cuts & heard.inside_numbers),
            "cuts a name": sum(
                0 < at < len(heard.keys) and all(heard.is_name[at - 1 : at + 1]) for at in cuts
            ),
            **place_features(heard, changed),
        }
        if contrast:
            measures["rejected"], measures["not rejected"] = _rejected(contrast, changed)
        features.update(measures)
        return features


def place_features(heard: Utterance, changed: set[int]) -> Features:
    """Whether these are the words that were in doubt, or were asked about."""
    mean, asked = sum(heard.doubt) / len(heard.doubt), sum(heard.asked[at] for at in changed)
    return {
        "old doubt": sum(heard.doubt[at] - mean for at in changed),
        "asked": asked / max(sum(heard.asked), 1),
        "asked at all": asked > 0.5,
        "not asked": len(changed) - asked if any(heard.asked) else 0,
    }


def _rejected(contrast: Contrast, changed: set[int]) -> tuple[float, int]:
    """The share of the rejected words that are changed, and how many others are."""
    rejected = max(contrast.rejected, key=lambda each: len(changed.intersection(each)))
    return len(changed.intersection(rejected)) / len(rejected), len(changed.difference(rejected))


def _blocks(heard: Keys, span: range, keys: Keys) -> list[_Block]:
    """What lies between the words that the two share."""
    old = heard[span.start : span.stop]
    if set(old).isdisjoint(keys):
        return [_Block(span, range(len(keys)))]
    blocks, done, new_done = [], 0, 0
    for match in Indel.editops(old, keys).as_matching_blocks():
        if match.a > done or match.b > new_done:
            blocks.append(_Block(range(span.start + done, span.start + match.a), range(new_done, match.b)))
        done, new_done = match.a + match.size, match.b + match.size
    return blocks
