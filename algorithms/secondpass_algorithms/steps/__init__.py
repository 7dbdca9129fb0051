"""The one list of steps. Each folder here is a step, and the modules beside them are their interface.

Importing this package loads neither numpy nor numba, so the gateway and `--help` can use it.
"""

from secondpass_algorithms.steps import combine, compress, confidence, correct, merge, rerank, tag

STEPS = {
    step.name: step
    for step in (  # In the order in which they run.
        combine.STEP,
        merge.STEP,
        correct.STEP,
        rerank.STEP,
        tag.STEP,
        confidence.STEP,
        compress.STEP,
    )
}
