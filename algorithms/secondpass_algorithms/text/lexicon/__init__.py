"""What is known of a word before any training: its meaning, sound and frequency.

Words are given as `words.normalize` leaves them. Every function answers for any string.
"""

from secondpass_algorithms.text.lexicon.dictionary import TYPICAL_LOG_FREQUENCY, log_frequency
from secondpass_algorithms.text.lexicon.embeddings import EMBEDDING_SIZE, embed
from secondpass_algorithms.text.lexicon.phones import PHONES, phone_distances
from secondpass_algorithms.text.lexicon.pronunciation import pronounce
from secondpass_algorithms.text.lexicon.sounds import packed_phones, sound_distances

__all__ = [
    "EMBEDDING_SIZE",
    "PHONES",
    "TYPICAL_LOG_FREQUENCY",
    "embed",
    "log_frequency",
    "packed_phones",
    "phone_distances",
    "pronounce",
    "sound_distances",
]
