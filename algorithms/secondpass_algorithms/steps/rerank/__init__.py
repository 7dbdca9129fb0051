"""The `rerank` step: better words from the domain and the conversation so far.

After Singh-Miller and Collins, "Conversation-based language modeling using a loss-sensitive perceptron
algorithm".
"""

from secondpass_algorithms.steps.declaration import Step
from secondpass_algorithms.steps.rerank.options import RerankOptions, RerankTrainingOptions

STEP = Step(
    "rerank", f"{__name__}.step:Rerank", RerankOptions, RerankTrainingOptions, reads=("history", "hints")
)
