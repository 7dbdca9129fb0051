"""Joins several recognizers' outputs for one utterance by voting word by word."""

from secondpass_algorithms.steps.combine.options import CombineOptions
from secondpass_algorithms.steps.declaration import Step

STEP = Step("combine", f"{__name__}.step:Combine", CombineOptions, reads=("outputs",))
