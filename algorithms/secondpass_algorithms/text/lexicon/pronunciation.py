"""The phones of any word: from the dictionary if it is there, and else piece by piece."""

import re
import unicodedata

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.text.lexicon import letter_to_sound, spelling
from secondpass_algorithms.text.lexicon.dictionary import listed_phones
from secondpass_algorithms.text.lexicon.phones import PHONES

_LONGEST_WORD = 64  # Bounds the time that one word takes.
_VOWEL_LETTER = re.compile("[aeiouy]")
_CONSONANTS = bytes(
    map(PHONES.index, ("B", "D", "F", "G", "K", "L", "M", "N", "P", "R", "S", "SH", "T", "Z"))
)
_VOWELS = bytes(map(PHONES.index, ("AA", "AY", "EH", "IY", "OW", "UW")))
_SYLLABIC_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "ETHIOPIC")
_NEUTRAL_VOWEL = bytes([PHONES.index("AH")])


def pronounce(key: str) -> bytes:
    """Indices into `PHONES`, empty only for the empty string. Only the first 64 characters are read."""
    return _pronounce(key[:_LONGEST_WORD])


@word_cache
def _pronounce(key: str) -> bytes:
    if not key:
        return b""
    pieces = spelling.spoken_pieces(key)
    return listed_phones(key) or b"".join(map(_phones_of_piece, pieces)) or _NEUTRAL_VOWEL


def _phones_of_piece(piece: str) -> bytes:
    if not piece.isascii():
        return _stand_in(piece)
    if phones := listed_phones(piece):
        return phones
    if not _VOWEL_LETTER.search(piece) and len(set(piece)) == len(piece):
        # An initialism, such as `hdmv`. With a repeated letter it is as likely a noise, such as `pfft`.
        return b"".join(listed_phones(f"{letter}.") for letter in piece)
    return letter_to_sound.shipped_model().phones(piece)


def _stand_in(character: str) -> bytes:
    """Arbitrary but fixed phones for a character of another script: a syllable, or one for a letter."""
    choice = stable_hash(character)
    if unicodedata.name(character, "").startswith(_SYLLABIC_SCRIPTS):
        rest, consonant = divmod(choice, len(_CONSONANTS))
        return bytes([_CONSONANTS[consonant], _VOWELS[rest % len(_VOWELS)]])
    return bytes([choice % len(PHONES)])
