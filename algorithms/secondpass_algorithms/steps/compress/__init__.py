"""The `compress` step: a shorter sentence, made by deleting words.

After Yao, Wan and Xiao, "Joint decoding of tree transduction models for sentence compression".
"""

from secondpass_algorithms.steps.compress.options import CompressOptions
from secondpass_algorithms.steps.declaration import Step

STEP = Step("compress", f"{__name__}.step:Compress", CompressOptions, chooses_words=False)
