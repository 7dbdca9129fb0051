"""One entry of the beam, and what the language models and hints make of it.

A prefix is some whole words and then the current one, which stays current until the next begins.
Language scores here are weighted, and include the word bonus.
"""

import math
from typing import Any

import numpy as np

from secondpass_algorithms.base.compiled import Longs, inlined, kernel, wide
from secondpass_algorithms.base.hashing import MISSING, find, mix
from secondpass_algorithms.models.ctc.knowledge import Knowledge, Source
from secondpass_algorithms.models.ctc.lexicon import NOTHING, best_of, entry_of, place_of
from secondpass_algorithms.models.ctc.vocabulary import BLANK, TokenTable
from secondpass_algorithms.models.ngrams import BEGIN, END, MAX_ORDER, log_probability
from secondpass_algorithms.models.ngrams.table import UNKNOWN

Prefix = Any
"""A record of the type `PREFIX`."""

PREFIX = np.dtype(
    [
        ("blank", "f8"),  # The log probability of its alignments that end in a blank,
        ("held", "f8"),  # of those that end in its last token,
        ("acoustic", "f8"),  # and of both.
        ("outlook", "f8"),  # What the guide adds to that, for ranking.
        # The whole words.
        ("history", "i8"),  # Their key.
        ("ngram", "i8", (MAX_ORDER,)),  # The hashes of the last few, and then the current word's.
        ("phrase", "i8"),  # The key of those last ones with which a hint begins.
        ("earned", "f8"),  # Their language scores and boosts.
        ("node", "i8"),  # Where they end in the lattice,
        ("node_acoustic", "f8"),  # and with what acoustic score.
        # The current word.
        ("printed", "i8"),  # The key of its text,
        ("spelled", "i8"),  # of that in lower case from its first letter,
        ("stem", "i8"),  # and of that up to its last letter.
        ("letters", "i4"),
        ("last", "i4"),  # The last token.
        ("trail", "i4"),  # Where its tokens are recorded.
        ("end", "i4"),  # The frame after its last.
        # What follows if it ends here. `close` fills these in.
        ("language", "f8"),
        ("boost", "f8"),
        ("next_phrase", "i8"),
        ("state", "i8"),  # The key of all that later scores depend on.
        ("is_closed", "?"),
        # Bookkeeping.
        ("is_greedy", "?"),  # Whether the likeliest alignment is among its own.
        ("is_new", "?"),  # Whether the trail still lacks its last token.
        ("arrivals", "i4"),  # The first of those that make its node, while that is not yet in the lattice.
    ],
    align=True,
)
_CURRENT = MAX_ORDER - 1
_NEGLIGIBLE = -30.0


@inlined
def log_sum(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + math.log1p(math.exp(low - high)) if low - high > _NEGLIGIBLE else high


@kernel
def start(prefix: Prefix) -> None:
    """Makes a record of zeros the empty prefix."""
    prefix["held"], prefix["last"], prefix["is_greedy"] = -math.inf, BLANK, True
    prefix["trail"] = prefix["arrivals"] = MISSING
    for place in range(MAX_ORDER):
        prefix["ngram"][place] = BEGIN


@inlined
def identity(prefix: Prefix) -> int:
    return mix(mix(prefix["history"], prefix["printed"]), prefix["last"])


@inlined
def history_after(prefix: Prefix) -> int:
    return mix(prefix["history"], prefix["printed"])


@kernel
def spell(prefix: Prefix, token: int, tokens: TokenTable, knowledge: Knowledge) -> None:
    """Adds a token to the current word, which is judged by the best word that it may yet become."""
    for place in range(tokens.text_offsets[token], tokens.text_offsets[token + 1]):
        prefix["printed"] = mix(prefix["printed"], tokens.text[place])
    for place in range(tokens.key_offsets[token], tokens.key_offsets[token + 1]):
        if prefix["letters"] or not tokens.is_mark[place]:
            prefix["spelled"] = mix(prefix["spelled"], tokens.key[place])
        if not tokens.is_mark[place]:
            prefix["stem"] = prefix["spelled"]
            prefix["letters"] += tokens.key[place] >> 6 != 0b10  # Such a byte continues a character.
    stem, log = prefix["stem"], 0.0
    if prefix["letters"]:
        log = max(
            knowledge.domain.log_share + best_of(knowledge.domain.lexicon, NOTHING, stem),
            knowledge.background.log_share + best_of(knowledge.background.lexicon, NOTHING, stem),
            best_of(knowledge.hinted_words, NOTHING, stem),
            -knowledge.unknown_cost - knowledge.letter_cost * prefix["letters"],
        )
    credit = max(
        0.0, best_of(knowledge.phrases, prefix["phrase"], stem), best_of(knowledge.phrases, NOTHING, stem)
    )
    prefix["outlook"] = prefix["earned"] + knowledge.language_weight * log + knowledge.word_bonus + credit
    prefix["is_closed"], prefix["is_new"] = False, True


@kernel
def close(prefix: Prefix, knowledge: Knowledge) -> None:
    """Scores the current word as a whole one. Models and hints pass over punctuation alone."""
    if prefix["is_closed"]:
        return
    ngram, log = prefix["ngram"], 0.0
    prefix["boost"], prefix["next_phrase"] = 0.0, prefix["phrase"]
    if prefix["letters"]:
        ngram[_CURRENT] = UNKNOWN
        log = max(
            log_sum(
                _word_log(knowledge.domain, prefix["stem"], ngram),
                _word_log(knowledge.background, prefix["stem"], ngram),
            ),
            -knowledge.unknown_cost - knowledge.letter_cost * prefix["letters"],
        )
        hinted = entry_of(knowledge.hinted_words, NOTHING, prefix["stem"])
        if hinted != MISSING:
            log = max(log, knowledge.hinted_words.values[hinted])
        _follow_hints(prefix, knowledge)
    prefix["language"] = knowledge.language_weight * log + knowledge.word_bonus * (
        prefix["printed"] != NOTHING
    )
    newest = _CURRENT if prefix["letters"] else _CURRENT - 1
    models = mix(_state(knowledge.domain, ngram, newest), _state(knowledge.background, ngram, newest))
    prefix["state"], prefix["is_closed"] = mix(models, prefix["next_phrase"]), True


@inlined
def earned_after(prefix: Prefix) -> float:
    """Of a closed prefix."""
    earned: float = prefix["earned"] + prefix["language"] + prefix["boost"]
    return earned


@inlined
def outlook_after(prefix: Prefix, knowledge: Knowledge) -> float:
    """Of a closed prefix, with the credit for a hint that it has begun."""
    return earned_after(prefix) + max(0.0, best_of(knowledge.phrases, prefix["next_phrase"], NOTHING))


@inlined
def begin_word(prefix: Prefix) -> None:
    """Makes the current word of a closed prefix a whole one."""
    prefix["history"], prefix["earned"] = history_after(prefix), earned_after(prefix)
    prefix["phrase"] = prefix["next_phrase"]
    if prefix["letters"]:
        for place in range(_CURRENT):
            prefix["ngram"][place] = prefix["ngram"][place + 1]
    prefix["printed"] = prefix["spelled"] = prefix["stem"] = NOTHING
    prefix["letters"], prefix["trail"] = 0, MISSING


@kernel
def ending(prefix: Prefix, knowledge: Knowledge, ngram: Longs) -> float:
    """The language score for ending the sentence after a closed prefix. `ngram` is room to work in."""
    if not knowledge.language_weight:
        return 0.0
    for place in range(_CURRENT):
        ngram[place] = prefix["ngram"][place + (prefix["letters"] > 0)]
    ngram[_CURRENT] = END
    domain, background = knowledge.domain, knowledge.background
    return knowledge.language_weight * log_sum(
        domain.log_share + log_probability(domain.table, ngram),
        background.log_share + log_probability(background.table, ngram),
    )


@inlined
def _word_log(source: Source, stem: int, ngram: Longs) -> float:
    """The source's part of the current word's probability. If it knows the word, `ngram` gets its hash."""
    entry = entry_of(source.lexicon, NOTHING, stem)
    if entry == MISSING:
        return -math.inf
    ngram[_CURRENT] = source.hashes[entry]
    return source.log_share + log_probability(source.table, ngram)


@inlined
def _state(source: Source, ngram: Longs, newest: int) -> int:
    """The key of the longest run of words up to `newest` that the model has as a history."""
    table = source.table
    state = key = wide(NOTHING)
    for distance in range(table.order - 1):
        word = ngram[newest - distance]
        if word != BEGIN and find(table.keys, table.buckets, word) == MISSING:
            word = UNKNOWN
        key = mix(key, word) if distance else word
        if not distance or find(table.keys, table.buckets, key) != MISSING:
            state = key
        if word == BEGIN:
            break
    return state


@inlined
def _follow_hints(prefix: Prefix, knowledge: Knowledge) -> None:
    """The word may begin a phrase or, which counts for more, continue the one before it."""
    phrases = knowledge.phrases
    prefix["next_phrase"] = NOTHING
    for before in (wide(NOTHING), wide(prefix["phrase"])):
        entry, words = entry_of(phrases, before, prefix["stem"]), mix(before, prefix["stem"])
        if entry != MISSING:
            prefix["boost"] = max(prefix["boost"], phrases.values[entry])
        if place_of(phrases, words, NOTHING) != MISSING:
            prefix["next_phrase"] = words
