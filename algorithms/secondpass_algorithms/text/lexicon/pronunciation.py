"""The phones of any word: from the dictionary if it is there, and else piece by piece."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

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
_MOST_KEPT = 1 << 14
_known: dict[str, bytes] = {}


def pronounce(key: str) -> bytes:
    """Indices into `PHONES`, empty only for the empty string. Only the first 64 characters are read."""
    return _known.get(key) or pronounce_all([key])[0]


def pronounce_all(keys: Sequence[str]) -> list[bytes]:
    """`pronounce` for each, with all the guessing done at once."""
    keys = [key[:_LONGEST_WORD] for key in keys]
    found = {key: _known.get(key) or listed_phones(key) for key in keys}
    pieces = {key: list(spelling.spoken_pieces(key)) for key, phones in found.items() if key and not phones}
    sounds = {piece: _phones_by_rule(piece) for each in pieces.values() for piece in each}
    if unknown := [piece for piece, phones in sounds.items() if not phones]:
        sounds.update(zip(unknown, letter_to_sound.shipped_model().phones_of_all(unknown)))
    for key, each in pieces.items():
        found[key] = b"".join(sounds[piece] for piece in each) or _NEUTRAL_VOWEL
    if len(_known) + len(found) > _MOST_KEPT:
        _known.clear()
    _known.update(islice(found.items(), _MOST_KEPT))
    return [found[key] for key in keys]


def _phones_by_rule(piece: str) -> bytes:
    """Nothing if they must be guessed."""
    if not piece.isascii():
        return _stand_in(piece)
    if phones := listed_phones(piece):
        return phones
    if not _VOWEL_LETTER.search(piece) and len(set(piece)) == len(piece):
        # An initialism, such as `hdmv`. With a repeated letter it is as likely a noise, such as `pfft`.
        return b"".join(listed_phones(f"{letter}.") for letter in piece)
    return b""


def _stand_in(character: str) -> bytes:
    """Arbitrary but fixed phones for a character of another script: a syllable, or one for a letter."""
    choice = stable_hash(character)
    if unicodedata.name(character, "").startswith(_SYLLABIC_SCRIPTS):
        rest, consonant = divmod(choice, len(_CONSONANTS))
        return bytes([_CONSONANTS[consonant], _VOWELS[rest % len(_VOWELS)]])
    return bytes([choice % len(PHONES)])
