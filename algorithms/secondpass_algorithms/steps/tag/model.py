"""The trained `tag` step."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse
from typing import ClassVar, NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.lattice import Lattice, forward_backward
from secondpass_algorithms.models.logistic import logit, sigmoid
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.models.sparse import softmax
from secondpass_algorithms.steps.results import Intent, Meaning, SlotValue
from secondpass_algorithms.steps.tag.canonical import ClosedLists
from secondpass_algorithms.steps.tag.cues import CUES, SlotWords
from secondpass_algorithms.steps.tag.decoding import Decoding, Knowledge
from secondpass_algorithms.steps.tag.features import Vocabulary
from secondpass_algorithms.steps.tag.intents import IntentModel
from secondpass_algorithms.steps.tag.joint import FEATURES, FIRST_CUE, Joint, slot_posterior
from secondpass_algorithms.steps.tag.risk import with_best_slots
from secondpass_algorithms.steps.tag.tagger import Tagger, tag_names
from secondpass_algorithms.text.tags import spans_of

# Set by judgement. Both trade exactness against time.
_FINALISTS = 12  # Hypotheses that the CRF rescores, and whose slots are compared.
_MAX_SUMMED_CELLS = 2_000_000


class Tuning(NamedTuple):
    """What is set on dev. The defaults, for too little dev data, are set by judgement."""

    weights: Sequence[float] = (1.0, 1.0, 0.5, 1.0, -1.0, *[0.0] * len(CUES), 0.0)
    """For the joint search's `FEATURES`, and then the CRF."""
    slot_calibration: Sequence[float] = (1.0, 0.0, 0.0, 0.0)
    """For `Tagging.slot_evidence`."""
    intent_sharpness: float = 1.0


class Tagging(NamedTuple):
    lattice: Lattice
    path: Ints
    meaning: Meaning
    slot_evidence: Floats
    """By slot: the logit of its posterior, the logs of its words' own confidence and count, and a bias."""


@dataclass(frozen=True, eq=False)
class TagModel:
    kind: ClassVar[str] = "tag"

    types: Sequence[str]
    intents: Sequence[str]
    knowledge: Knowledge
    tunings: Mapping[str, Tuning] = field(default_factory=dict)
    """By the kind of lattice, since an earlier step changes what its scores mean. The empty name is plain."""
    lists: ClosedLists = field(default_factory=ClosedLists)
    is_from_text: bool = False
    """Whether it was tuned with no recognizer output. It then leaves the words of other talk alone."""

    @cached_property
    def tags(self) -> list[str]:
        return tag_names(self.types)

    def tuning(self, kind: str) -> Tuning:
        return self.tunings.get(kind) or self.tunings.get("") or Tuning()

    def tag(self, decoding: Decoding, tuning: Tuning) -> Tagging:
        weights = np.array(tuning.weights)
        joint = decoding.search(weights[: len(FEATURES)])
        finalists = decoding.finalists(joint, _FINALISTS, with_crf=bool(weights[-1]))
        lattice, path = joint.lattice, with_best_slots(joint, finalists, weights)
        spoken = lattice.spoken(path)
        tags = [self.tags[tag] for tag in joint.tags[spoken].tolist()]
        _untag_closing_marks(lattice.spell(spoken), tags)
        spans = spans_of(tags)
        slots = [spoken[first : last + 1] for _, first, last in spans]
        evidence = _slot_evidence(joint, slots)
        confidences = sigmoid(evidence @ tuning.slot_calibration).clip(1e-4, 1 - 1e-4)
        if lattice.ceiling is not None:
            confidences = np.fmin(confidences, [np.fmin.reduce(lattice.ceiling[arcs]) for arcs in slots])
        logits, intent = decoding.intent_logits.astype(np.float64), None
        if self.intents and tags:
            confidence = float(softmax(tuning.intent_sharpness * logits).max()) * decoding.familiarity
            intent = Intent(self.intents[int(logits.argmax())], confidence)
        values = [SlotValue(*span, confidence) for span, confidence in zip(spans, confidences.tolist())]
        return Tagging(lattice, path, Meaning(tags, values, intent), evidence)

    def to_stored(self) -> StoredModel:
        tagger, language_model, intent_model, crf, slot_words = self.knowledge
        settings = {
            "types": list(self.types),
            "intents": list(self.intents),
            "width": tagger.width,
            "has_crf": crf is not None,
            "has_domain": bool(intent_model and intent_model.domain),
            "has_cues": slot_words is not None,
            "values": tagger.vocabulary.values,
            "is_from_text": self.is_from_text,
            "lists": self.lists.entries,
            "tunings": {kind: tuning._asdict() for kind, tuning in self.tunings.items()},
        }
        arrays = {
            **tagger.arrays("tagger"),
            **language_model.arrays(),
            **(crf.arrays("crf") if crf else {}),
            **(slot_words.arrays() if slot_words else {}),
        }
        return StoredModel.of(settings, {**arrays, **(intent_model.arrays() if intent_model else {})})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "TagModel":
        settings, arrays = stored.settings, stored.arrays()
        types, names = list(map(str, settings["types"])), list(map(str, settings["intents"]))
        vocabulary = Vocabulary(
            {kind: list(map(str, each)) for kind, each in dict(settings["values"]).items()}
        )
        sizes, width = (2 * len(types) + 1, len(names)), int(settings["width"])
        knowledge = Knowledge(
            Tagger.from_arrays(arrays, "tagger", vocabulary, width, *sizes),
            NgramModel.from_arrays(arrays),
            IntentModel.from_arrays(arrays, len(names), bool(settings.get("has_domain"))) if names else None,
            Tagger.from_arrays(arrays, "crf", vocabulary, width, *sizes) if settings["has_crf"] else None,
            SlotWords.from_arrays(arrays) if settings.get("has_cues") else None,
        )
        tunings = {kind: Tuning(**each) for kind, each in dict(settings["tunings"]).items()}
        if knowledge.slot_words is None:
            tunings = {kind: _with_muted_cues(tuning) for kind, tuning in tunings.items()}
        for tuning in tunings.values():
            for numbers, default in zip(map(np.array, tuning), map(np.array, Tuning())):
                if numbers.shape != default.shape or not (np.abs(numbers) < 1e9).all():
                    raise ValueError("its tuned weights are out of shape or range")
        lists = {kind: list(map(str, each)) for kind, each in dict(settings.get("lists", {})).items()}
        return cls(
            types,
            names,
            knowledge,
            tunings,
            lists=ClosedLists(lists),
            is_from_text=bool(settings.get("is_from_text")),
        )


def _with_muted_cues(tuning: Tuning) -> Tuning:
    """The first release stored no weights for them."""
    return tuning._replace(weights=[*tuning.weights[:FIRST_CUE], *[0.0] * len(CUES), *tuning.weights[-1:]])


def _untag_closing_marks(words: Sequence[str], tags: list[str]) -> None:
    """Training never sees punctuation that stands alone, so it may be tagged anyhow. No slot ends in it."""
    for index in reversed(range(len(tags))):
        if not normalize(words[index]) and not "".join(tags[index + 1 : index + 2]).startswith("I"):
            tags[index] = "O"


def _slot_evidence(joint: Joint, slots: Sequence[Ints]) -> Floats:
    lattice, evidence = joint.lattice, np.ones((len(slots), 4))
    if not slots:
        return evidence
    posterior = forward_backward(lattice).arcs
    names = [(joint.tags[arcs[0]], lattice.label[arcs].tobytes()) for arcs in slots]
    repeats = Counter(names)
    if lattice.node_count * sum(map(len, slots)) <= _MAX_SUMMED_CELLS:
        shares = [slot_posterior(joint, posterior, arcs) / repeats[name] for name, arcs in zip(names, slots)]
    else:  # The sum would grow with the square of a long text, so a slot's own arcs stand in for it.
        shares = [posterior[arcs].min() for arcs in slots]
    own = np.ones(len(slots))
    if lattice.confidence is not None:
        own[:] = [math.prod(filterfalse(math.isnan, lattice.confidence[arcs].tolist())) for arcs in slots]
    evidence[:, 0], evidence[:, 1] = logit(own * shares), np.log(np.maximum(own, 0.01))
    evidence[:, 2] = np.log(list(map(len, slots)))
    return evidence
