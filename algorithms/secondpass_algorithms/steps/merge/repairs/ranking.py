"""Gathers every proposal for one answer, with the features by which they are ranked."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from rapidfuzz.distance import Indel

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.lattice import Lattice, best_path, best_string_paths, consensus_path
from secondpass_algorithms.steps.merge.repairs.edits import Editor
from secondpass_algorithms.steps.merge.repairs.english import ENGLISH, FUNCTION_WORDS, Phrasebook
from secondpass_algorithms.steps.merge.repairs.likeness import fluency
from secondpass_algorithms.steps.merge.repairs.placing import Placer
from secondpass_algorithms.steps.merge.repairs.readings import Answer
from secondpass_algorithms.steps.merge.repairs.utterance import Proposal, Utterance, keys_of, prefixed
from secondpass_algorithms.steps.merge.sides import Place, Side, Sides
from secondpass_algorithms.steps.results import RepairKind
from secondpass_algorithms.text.lexicon import PHONES, pronounce
from secondpass_algorithms.text.lexicon.common_words import is_english

# These bound the time. Longer utterances are only aligned.
MOST_HEARD_WORDS, MOST_ANSWER_WORDS, _LONGEST_WORD = 60, 40, 40
_ALIGNED_STRINGS = 10
_RESTATED = 0.7  # Set by judgement: the share of their words that the two have in common.
_NOISY = 0.15  # Set by judgement: the mean doubt of an answer's words above which it counts as badly heard.


@dataclass(frozen=True, eq=False)
class Rivals:
    """The first proposal is to change nothing. Next come those of the joint alignment, one for each path."""

    sides: Sides
    merged: Lattice
    cue_book: Phrasebook

    @cached_property
    def heard_arcs(self) -> Ints:
        return self.sides.original.lattice.spoken(best_path(self.sides.original.lattice))

    @cached_property
    def heard(self) -> Utterance:
        return _utterance(self.sides.original, self.heard_arcs)

    @cached_property
    def said(self) -> Utterance:
        return _utterance(self.sides.plain_answer, best_path(self.sides.plain_answer.lattice))

    @property
    def can_be_read(self) -> bool:
        heard, said = self.heard.words, self.said.words
        return (
            0 < len(heard) <= MOST_HEARD_WORDS
            and 0 < len(said) <= MOST_ANSWER_WORDS
            and max(map(len, (*heard, *said))) <= _LONGEST_WORD
            and (is_english(heard) or is_english(said))
        )

    @property
    def restates(self) -> bool:
        """Whether the answer is mostly the first utterance again, and so cannot be about something else."""
        return Indel.normalized_similarity(self.heard.keys, self.said.keys) >= _RESTATED

    @cached_property
    def paths(self) -> list[Ints]:
        """The merged lattice's consensus, and then its best strings."""
        return [consensus_path(self.merged), *best_string_paths(self.merged, _ALIGNED_STRINGS).separate()]

    @cached_property
    def proposals(self) -> list[Proposal]:
        answer = Answer(self.said, self.heard, self.cue_book)
        read = [*Placer(self.heard, answer).proposals(), *Editor(self.heard, answer).proposals()]
        proposals = [self._no_repair(answer), *self._aligned(answer), *map(self._with_article, read)]
        logs, fits = fluency([keys_of(each.applied(self.heard.words)) for each in proposals])
        for index, (each, log, fit) in enumerate(zip(proposals, logs - logs[0], fits - fits[0])):
            if 0 < index <= len(self.paths):
                each.features["aligned: fit"] = (fit - fits[1] + fits[0]) / 5
                each.features["aligned: English"] = (log - logs[1] + logs[0]) / 5
            elif index:
                each.features["fit"] = each.features[f"{each.kind.value} fit"] = fit / 5
                each.features.update(prefixed("read", self._noise))
        return proposals

    @cached_property
    def _noise(self) -> dict[str, float]:
        """How badly the answer was heard. The worse, the more its lattice counts against its best words."""
        doubt = float(np.mean(self.said.doubt))
        has_rivals = self.sides.setting.has_rivals
        return {"doubt": doubt, "noisy": min(doubt / _NOISY, 1), "rivals": has_rivals}

    def _no_repair(self, answer: Answer) -> Proposal:
        said, substance = self.said, answer.substance
        content = [said.keys[at] for at in substance if said.keys[at] not in FUNCTION_WORDS]
        own = {
            "each": 1,
            **dict.fromkeys(answer.cues, 1),
            f"opens with {answer.opening(substance[0]) if substance else 'nothing'}": 1,
            "opens alike": said.keys[0] == self.heard.keys[0],
            "no content": not content,
            "words": min(len(substance), 6) / 3,
            "one word": len(said.keys) == 1,
            "shared content": sum(key in self.heard.keys for key in content) / max(len(content), 1),
            "question mark": said.words[-1].endswith("?") and not self.heard.words[-1].endswith("?"),
            "with a stretch": self.sides.setting.place is Place.STRETCH,
            "contrast": bool(answer.contrasts),
            **self._noise,
        }
        return Proposal(RepairKind.NONE, 0, 0, (), prefixed("no repair", own))

    def _aligned(self, answer: Answer) -> Iterator[Proposal]:
        place = self.sides.setting.place
        kind = RepairKind.REPETITION if place is Place.WHOLE else RepairKind.REPLACEMENT
        scores = [float(self.merged.score[path].sum()) for path in self.paths[1:]]
        strings = [tuple(self.merged.spell(path)) for path in self.paths]
        for index, (words, score) in enumerate(zip(strings, [scores[0], *scores])):
            own = {
                place.value: 1,
                f"noisy, {place.value}": self._noise["noisy"],
                "consensus": index == 0,
                "score": score - scores[0],
                "words": len(words) - len(strings[0]),
                "changes nothing": keys_of(words) == self.heard.keys,
                "contrast": bool(answer.contrasts),
                "spelled": bool(answer.spelled),
                **dict.fromkeys(answer.cues, 1),
            }
            yield Proposal(kind, 0, len(self.heard.words), words, prefixed("aligned", own))

    def _with_article(self, proposal: Proposal) -> Proposal:
        """Makes an "a" or "an" before the new words agree with them."""
        kind, first, stop, words, features = proposal
        articles = ENGLISH["articles"]
        if not (0 < first < stop and self.heard.words[first - 1] in articles.values() and len(words[0]) > 1):
            return proposal
        phones = pronounce(keys_of(words)[0])
        article = articles["vowel" if phones and PHONES[phones[0]][0] in "AEIOU" else "consonant"]
        if article == self.heard.words[first - 1]:
            return proposal
        return Proposal(kind, first - 1, stop, (article, *words), features)


def _utterance(side: Side, path: Ints) -> Utterance:
    arcs = side.lattice.spoken(path)
    asked = side.features["inside"][arcs] if "inside" in side.features else np.zeros(len(arcs))
    return Utterance(side.lattice.spell(arcs), side.features["doubt"][arcs].tolist(), asked.tolist())
