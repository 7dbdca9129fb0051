from collections.abc import Callable

from secondpass_algorithms.learning import Trained
from secondpass_algorithms.options import Step
from secondpass_algorithms.training import combine, compress, confidence, merge, rerank, tag
from secondpass_algorithms.training.job import Job

TRAINERS: dict[Step, Callable[[Job], Trained]] = {
    Step.COMBINE: combine.train,
    Step.MERGE: merge.train,
    Step.RERANK: rerank.train,
    Step.TAG: tag.train,
    Step.COMPRESS: compress.train,
    Step.CONFIDENCE: confidence.train,
}
