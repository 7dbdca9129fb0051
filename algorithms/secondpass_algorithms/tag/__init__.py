"""The `tag` step: words, slots and the intent, chosen together on the lattice.

After Deoras, Sarikaya, Tur and Hakkani-Tür, "Joint decoding for speech recognition and semantic tagging".
"""

from secondpass_algorithms.tag.decoding import Decoding
from secondpass_algorithms.tag.model import TagModel
from secondpass_algorithms.tag.training import TagRecipe, train_tagger
from secondpass_algorithms.tag.tuning import MIN_ROWS, Trial, tune

__all__ = ["MIN_ROWS", "Decoding", "TagModel", "TagRecipe", "Trial", "train_tagger", "tune"]
