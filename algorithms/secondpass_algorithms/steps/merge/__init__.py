"""The `merge` step: repairs an utterance with its clarification or repetition.

After Rouvier, Favre and Bechet, "Joint decoding of complementary utterances".
"""

from secondpass_algorithms.steps.declaration import Step
from secondpass_algorithms.steps.merge.options import MergeOptions, MergeTrainingOptions

STEP = Step(
    "merge", f"{__name__}.step:Merge", MergeOptions, MergeTrainingOptions, reads=("clarifications", "expect")
)
