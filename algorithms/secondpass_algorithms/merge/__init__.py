"""The `merge` step: repairs an utterance with its clarification or repetition.

After Rouvier, Favre and Bechet, "Joint decoding of complementary utterances".
"""

from secondpass_algorithms.merge.merging import merge
from secondpass_algorithms.merge.model import MergeModel
from secondpass_algorithms.merge.training import train_merge

__all__ = ["MergeModel", "merge", "train_merge"]
