"""The `compress` step: a shorter sentence, made by deleting words.

After Yao, Wan and Xiao, "Joint decoding of tree transduction models for sentence compression".
"""

from secondpass_algorithms.compress.compressing import compress
from secondpass_algorithms.compress.model import CompressModel
from secondpass_algorithms.compress.training import train_compressor

__all__ = ["CompressModel", "compress", "train_compressor"]
