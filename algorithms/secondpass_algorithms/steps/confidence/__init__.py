"""The `confidence` step: a probability for each word, and the stretches worth asking about.

After Jeon, Jordan and Krishnamoorthy, "On modeling ASR word confidence".
"""

from secondpass_algorithms.steps.confidence.options import ConfidenceOptions, ConfidenceTrainingOptions
from secondpass_algorithms.steps.declaration import Step

STEP = Step(
    "confidence",
    f"{__name__}.step:Confidence",
    ConfidenceOptions,
    ConfidenceTrainingOptions,
    chooses_words=False,
    is_fitted_to_chain=True,
)
