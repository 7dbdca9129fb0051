"""A treebank's sentence as people write it, and as recognizers do."""

from secondpass_algorithms.models.syntax.heads import PUNCTUATION
from secondpass_algorithms.models.syntax.trees import Bracketed

_CLITICS = frozenset({"n't", "'s", "'re", "'m", "'ve", "'ll", "'d", "na", "ta"})
_OPENING = frozenset({"``", "-LRB-", "-LSB-", "$"})
_CLOSING = frozenset({",", ".", ":", "''", "-RRB-", "-RSB-", "POS"})
_UNSPOKEN = PUNCTUATION | {"CODE", "SU"}  # MASC marks speakers and the ends of turns with these.


def untokenized(sentence: Bracketed) -> Bracketed:
    """With clitics and punctuation joined to their words, whose tags and places they take."""
    tokens, kept = list(sentence.tokens), [True] * len(sentence.tokens)
    host = -1
    for word, (token, tag) in enumerate(zip(sentence.tokens, sentence.tags)):
        if word and (not kept[word - 1] and sentence.tags[word - 1] in _OPENING):
            tokens[word] = tokens[word - 1] + token
        if tag in _OPENING and word + 1 < len(tokens):
            kept[word] = False
        elif host < 0 or tokens[word] != token:
            host = word
        elif tag in _CLOSING or tag == "HYPH" or token.lower().replace("’", "'") in _CLITICS:
            tokens[host] += token
            kept[word] = False
        elif sentence.tags[word - 1] == "HYPH":  # The last part of a compound is its head.
            tokens[word], kept[host], host = tokens[host] + token, False, word
        else:
            host = word
    return sentence._replace(tokens=tokens).keeping(kept)


def transcribed(sentence: Bracketed) -> Bracketed:
    """In lower case and without punctuation. No word may be left."""
    lowered = sentence._replace(tokens=[token.lower() for token in sentence.tokens])
    return lowered.keeping([tag not in _UNSPOKEN for tag in sentence.tags])
