from collections.abc import Callable

from secondpass_algorithms.pipeline.options import Step
from secondpass_algorithms.pipeline.training import combine, compress, confidence, merge, rerank, tag
from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.steps.training import Trained

TRAINERS: dict[Step, Callable[[Job], Trained]] = {
    Step.COMBINE: combine.train,
    Step.MERGE: merge.train,
    Step.RERANK: rerank.train,
    Step.TAG: tag.train,
    Step.COMPRESS: compress.train,
    Step.CONFIDENCE: confidence.train,
}
