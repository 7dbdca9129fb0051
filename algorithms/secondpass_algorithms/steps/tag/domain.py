"""Whether an utterance is like an intent's examples at all. The classifier only says which is nearest."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.models.sparse import SparseLinear
from secondpass_algorithms.steps.tag.bags import MOST_CONTENT, Bag
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE

INPUTS = EMBEDDING_SIZE + 2
# For `Domain.evidence`: logistic regression on intents that were left out of training sets of 30 to 6,000
# sentences, none of them from test. `python -m benchmarks.outside` fits them again.
WEIGHTS = np.array([3.21, 3.12, 2.88, 3.58, -2.2, -4.4])


@dataclass(frozen=True, eq=False)
class Domain:
    table: SparseLinear
    """By word and intent, the root of the share of its examples that have the word. By intent, the dense
    part has its examples' mean topic, their novelty and their likeness."""

    @classmethod
    def of(cls, bags: Sequence[Bag], labels: Ints, intent_count: int) -> "Domain":
        seen, rarity = Counter[tuple[int, int]](), dict[int, float]()
        topics = np.zeros((intent_count, EMBEDDING_SIZE))
        for bag, label in zip(bags, labels.tolist()):
            words = bag.hashes[bag.own].tolist()
            seen.update((word, label) for word in set(words))
            rarity.update(zip(words, bag.rarity[bag.own].tolist()))
            topics[label] += bag.topic
        hashes, intents, counts = np.array(sorted((*pair, count) for pair, count in seen.items())).T
        content = counts * [rarity[word] for word in hashes.tolist()]
        sizes, lengths = np.bincount(labels), np.linalg.norm(topics, axis=1).clip(1e-9)
        # As in Good-Turing, words that were seen once foretell the share of new ones.
        novelty = np.bincount(intents, content * (counts == 1)) / np.bincount(intents, content)
        dense = np.vstack([topics.T / lengths, novelty, lengths / sizes]).astype(np.float32)
        keys, firsts = np.unique(hashes, return_index=True)
        bounds, shares = np.append(firsts, len(hashes)), np.sqrt(counts / sizes[intents], dtype=np.float32)
        return cls(SparseLinear(keys, bounds.astype(np.int32), intents.astype(np.int32), shares, dense))

    def evidence(self, bag: Bag, intent: int) -> Floats:
        """The share of the content that the intent's examples have, the most telling such word, and the
        nearness in topic. Then what to expect of those: the examples' novelty and likeness, and a bias."""
        shares, dense = self.table.scores(bag.hashes[:, None])[:, intent], self.table.dense[:, intent]
        content = bag.by_word * bag.rarity
        known = content @ (shares > 0) / (content.sum() or 1.0)
        telling = (np.minimum(content, bag.rarity) * shares).max() / MOST_CONTENT
        return np.array([known, telling, bag.topic @ dense[:EMBEDDING_SIZE], *dense[EMBEDDING_SIZE:], 1.0])

    def familiarity(self, bag: Bag, intent: int) -> float:
        """The odds of being inside the domain, up to 1: only evidence against an intent counts."""
        return float(np.exp(min(self.evidence(bag, intent) @ WEIGHTS, 0.0)))
