"""The `correct` step: adds the words that this recognizer tends to miss, as rivals of those that it heard."""

from secondpass_algorithms.steps.declaration import Step

STEP = Step("correct", f"{__name__}.step:Correct", adds_words=True)
