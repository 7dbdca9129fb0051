"""Makes fluent sentences disfluent.

The kinds are those of Shriberg, "Preliminaries to a Theory of Speech Disfluencies": repetitions, insertions,
substitutions and fresh starts. As there, most are short and fall where a clause begins.
The shares are by judgement.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from secondpass_algorithms.base.words import normalize, trimmed
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.fluency.labels import Labelled
from secondpass_algorithms.text.lexicon import embed

_FILLERS = ["uh", "um"] * 5 + ["er"]
_CORRECTIONS = [
    *["no", "I mean", "sorry", "no wait"] * 5,
    *["or rather", "actually", "wait", "no sorry", "sorry I mean", "no I mean", "wait no", "actually no"] * 2,
    *[
        "make that",
        "no make that",
        "scratch that",
        "I meant",
        "oops",
        "correction",
        "excuse me",
        "oh no",
        "no no",
    ],
    *[
        "no actually",
        "I'm sorry",
        "oh sorry",
        "oh wait",
        "or actually",
        "actually make that",
        "hold on",
        "hang on",
    ],
]
_OPENERS = (
    ["and"] * 8 + ["but", "so", "well", "you know"] * 3 + ["yeah", "and so", "and then", "because", "I think"]
)
_SUBJECTS = (
    ["I"] * 5 + ["it", "it's", "they", "we", "you", "that's"] * 2 + ["I'm", "there's", "he", "she", "they're"]
)
_AUXILIARIES = ["was", "have", "had", "can", "would", "just", "think", "did", "don't", "get"]
_MEANT_TWICE = frozenset(
    {"very", "really", "had", "no", "yes", "yeah", "many", "much", "long", "never", "bye"}
)
_CLAUSE_OPENERS = frozenset({"and", "but", "so", "well", "know", "because", "yeah"})
_PROPENSITY = {
    "PRP": 6,
    "PRP$": 3,
    "DT": 3,
    "CC": 3,
    "IN": 2.5,
    "TO": 2,
    "EX": 6,
    "WP": 4,
    "WRB": 4,
    "WDT": 3,
}
_CONTENT = ("NN", "VB", "JJ", "CD", "RB")
_RIVALS = 25  # A wrong word is the closest in meaning of up to so many.


class Sentence(NamedTuple):
    tokens: list[str]
    tags: list[str]


class Slip(NamedTuple):
    """What is said before the word at `place`."""

    place: int
    retracted: list[str]
    editing: str = ""


class Speaker:
    def __init__(self, texts: Sequence[str], parser: Parser, random: Random) -> None:
        self._parser, self._random, self._texts = parser, random, texts
        self._by_tag, self._after = defaultdict[str, list[str]](list), defaultdict[str, list[list[str]]](list)
        for tokens, tags in map(self._tagged, texts):
            words = [trimmed(token) for token in tokens]
            for place, (word, tag) in enumerate(zip(words, tags)):
                self._by_tag[tag].append(word if place or word == "I" else word.lower())
                self._after[word.lower()].append(words[place + 1 : place + 4])

    def say(self, text: str, slips: int, is_read: bool = False) -> Labelled:
        """Who reads aloud seldom changes course unannounced."""
        freely = int(not is_read)
        kinds: dict[Callable[[Sentence], Slip | None], int] = {
            self._repetition: 40,
            self._fragment: 4,
            self._insertion: 5 * freely,
            self._other_form: 8 * freely,
            self._other_ending: 12 * freely,
            self._fresh_start: 8 * freely,
            self._correction: 20,
            self._aside: 8 * freely,
        }
        random, sentence = self._random, self._tagged(text if is_read else self._chatty(text))
        made = [
            slip
            for kind in random.choices(list(kinds), list(kinds.values()), k=slips)
            if (slip := kind(sentence))
        ]
        said: list[tuple[str, bool]] = []
        for place, token in enumerate(sentence.tokens):
            for slip in made:
                said += self._spoken(slip) if slip.place == place else []
            if random.random() < (0.03 if slips else 0.01 * freely):
                said.append((random.choice(_FILLERS) + random.choice([",", ""]), False))
            said.append((token, True))
        tokens = [token for token, _ in said]
        if text[0].isupper():
            tokens = [
                token[0].upper() + token[1:]
                if before.endswith((".", "?")) and not before.endswith("..")
                else token
                for before, token in zip([".", *tokens], tokens)
            ]
        return Labelled(tokens, [stays for _, stays in said])

    def _tagged(self, text: str) -> Sentence:
        tokens = [token for token in text.split() if normalize(token)]
        tags = self._parser.tag([normalize(token) for token in tokens])
        if tokens[0].istitle() and not tags[0].startswith("NNP") and not tokens[0].startswith("I'"):
            tokens[0] = tokens[0] if tokens[0] == "I" else tokens[0].lower()
        return Sentence(tokens, tags)

    def _chatty(self, text: str) -> str:
        """With the small words of conversation, which stay."""
        random, tokens = self._random, self._tagged(text).tokens
        if random.random() < 0.08:
            tokens.insert(random.randrange(len(tokens)), random.choice(["you know,", "you know,", "like"]))
        opens = random.random() < 0.3 and normalize(tokens[0]) not in _CLAUSE_OPENERS
        return " ".join([random.choice(_OPENERS), *tokens] if opens else tokens)

    def _spoken(self, slip: Slip) -> list[tuple[str, bool]]:
        random = self._random
        words = [*slip.retracted[:-1], *(word.rstrip(",.?!;:") for word in slip.retracted[-1:])]
        if words and not words[-1].endswith("-"):
            words[-1] += random.choice([",", ",", ",", ",", "", "", "...", "-", "." if slip.editing else ","])
        if random.random() < 0.2:
            words.append(random.choice(_FILLERS) + ",")
        if slip.editing:
            editing = slip.editing.replace("no ", "no, ") if random.random() < 0.5 else slip.editing
            words += (editing + random.choice([",", ",", ""])).split()
        aside = ["you", "know,"] if slip.retracted and not slip.editing and random.random() < 0.08 else []
        return [(word, False) for word in words if normalize(word)] + [(word, True) for word in aside]

    def _hesitation(self, sentence: Sentence) -> int:
        weights = [
            _PROPENSITY.get(tag, 0.4) * (3 if place < 2 else 1) for place, tag in enumerate(sentence.tags)
        ]
        return self._random.choices(range(len(weights)), weights)[0]

    def _rival(self, word: str, tag: str) -> str:
        drawn = self._random.choices(self._by_tag[tag] or [word], k=self._random.randint(2, _RIVALS))
        others = [each for each in drawn if normalize(each) != normalize(word)] or ["the"]
        return max(others, key=lambda other: float(embed(normalize(other)) @ embed(normalize(word))))

    def _repetition(self, sentence: Sentence) -> Slip | None:
        place, length = (
            self._hesitation(sentence),
            self._random.choices([1, 2, 3, 4, 5], [58, 27, 9, 4, 2])[0],
        )
        words = sentence.tokens[place : place + length]
        key, opens = (
            normalize(words[0]),
            place == 0 or normalize(sentence.tokens[place - 1]) in _CLAUSE_OPENERS,
        )
        if len(words) == 1 and (key in _MEANT_TWICE or (key == "that" and not opens)):
            return None
        if len(words) == 1 and sentence.tags[place] in ("JJ", "RB") and not opens:
            return None
        return Slip(place, words * self._random.choices([1, 2, 3], [86, 12, 2])[0])

    def _fragment(self, sentence: Sentence) -> Slip | None:
        place = self._random.randrange(len(sentence.tokens))
        word, first = trimmed(sentence.tokens[place]), max(place - self._random.choice([0, 0, 1, 2]), 0)
        if len(word) < 3 or not word.isalpha():
            return None
        return Slip(
            first,
            [*sentence.tokens[first:place], word[: self._random.randint(1, min(len(word) - 2, 4))] + "-"],
        )

    def _insertion(self, sentence: Sentence) -> Slip | None:
        """The repair adds a word: "I think, I really think"."""
        places = [
            place for place, tag in enumerate(sentence.tags[:-1]) if place and tag in ("RB", "JJ", "MD")
        ]
        if not places:
            return None
        added = self._random.choice(places)
        first = max(added - self._random.choice([1, 1, 2]), 0)
        return Slip(first, [*sentence.tokens[first:added], sentence.tokens[added + 1]])

    def _other_form(self, sentence: Sentence) -> Slip | None:
        """A small word gives way to another of its kind: "it's, it was", "the, a"."""
        place, random = self._hesitation(sentence), self._random
        word, tag = trimmed(sentence.tokens[place]), sentence.tags[place]
        if "'" in word:
            return Slip(place, [word.partition("'")[0]]) if not word.endswith("n't") else None
        if word.lower() in ("i", "it", "that", "there", "they", "we", "you", "he", "she") and tag != "IN":
            ending = "'m" if word in "Ii" else "'re" if word.lower() in ("they", "we", "you") else "'s"
            is_subject = "".join(sentence.tags[place + 1 : place + 2]).startswith(("VB", "MD"))
            return (
                Slip(place, [random.choice([word + ending, random.choice(_SUBJECTS)])])
                if is_subject
                else None
            )
        if tag not in ("DT", "PRP$", "IN", "CC", "WP", "WRB"):
            return None
        return Slip(
            place, [self._rival(word, tag), *sentence.tokens[place + 1 : place + random.choice([1, 1, 2])]]
        )

    def _other_ending(self, sentence: Sentence) -> Slip | None:
        """The speaker goes on in another way, and comes back: "we have, we need a room"."""
        place, random = self._hesitation(sentence), self._random
        shared = sentence.tokens[place : place + random.choice([1, 1, 2, 2, 3])]
        onward = random.choice(self._after.get(normalize(shared[-1])) or [[]])[
            : random.choice([1, 1, 1, 2, 2, 3])
        ]
        if len(shared) == 1 and sentence.tags[place] not in ("PRP", "EX"):
            onward = onward[:1] if random.random() < 0.3 else []  # "Of cups of tea" is too common.
        return Slip(place, shared + onward) if onward else None

    def _fresh_start(self, sentence: Sentence) -> Slip:
        random = self._random
        if random.random() < 0.5:
            other = self._tagged(random.choice(self._texts)).tokens[: random.randint(2, 5)]
            return Slip(0, other, random.choice([each for each in _CORRECTIONS if " " in each]))
        subject = random.choice(_SUBJECTS)
        verb = [random.choice(_AUXILIARIES)] if "'" not in subject and random.random() < 0.5 else []
        return Slip(int(normalize(sentence.tokens[0]) in _CLAUSE_OPENERS), [subject, *verb])

    def _correction(self, sentence: Sentence) -> Slip | None:
        """A wrong word, perhaps among right ones, and then an editing phrase."""
        (tokens, tags), random = sentence, self._random
        weights = [1 + 3 * (tag in ("CD", "NNP")) if tag.startswith(_CONTENT) else 0.15 for tag in tags]
        wrong = random.choices(range(len(tags)), weights)[0]
        first = max(wrong - random.choice([0, 0, 0, 0, 1, 1, 1, 2, 3, 5]), 0)
        onward = tokens[wrong + 1 : wrong + 1 + random.choice([0, 0, 0, 0, 0, 1, 1, 2])]
        retracted = [*tokens[first:wrong], self._rival(tokens[wrong], tags[wrong]), *onward]
        return Slip(first, retracted, random.choice(_CORRECTIONS))

    def _aside(self, sentence: Sentence) -> Slip:
        """An editing phrase or "oh" that takes nothing back, or only what is said again."""
        random = self._random
        if random.random() < 0.4:
            return Slip(0, [], "oh")
        starts = [place for place, tag in enumerate(sentence.tags[:-1]) if tag in ("PRP", "EX")]
        place = random.choice([0, *starts])
        return Slip(place, sentence.tokens[place : place + random.choice([0, 0, 0, 1, 2])], "I mean")
