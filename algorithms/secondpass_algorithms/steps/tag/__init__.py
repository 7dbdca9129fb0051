"""The `tag` step: words, slots and the intent, chosen together on the lattice.

After Deoras, Sarikaya, Tur and Hakkani-Tür, "Joint decoding for speech recognition and semantic tagging".
"""

from secondpass_algorithms.steps.declaration import Step
from secondpass_algorithms.steps.tag.options import TagOptions, TagTrainingOptions

STEP = Step("tag", f"{__name__}.step:Tag", TagOptions, TagTrainingOptions)
