"""What a request may ask of `compress`."""

from enum import StrEnum


class Compressor(StrEnum):
    TREE = "tree"
    LM = "lm"
    BIGRAM = "bigram"
    BEAM = "beam"
    TREE_LM = "tree-lm"
    TREE_BIGRAM = "tree-bigram"
