"""Finds the stretches of a sentence that sound like, or are spelled like, any of many phrases."""

from secondpass_algorithms.models.sound_alikes.index import Matches, SoundIndex
from secondpass_algorithms.models.sound_alikes.trie import Reach

__all__ = ["Matches", "Reach", "SoundIndex"]
