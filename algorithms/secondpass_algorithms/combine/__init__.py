"""Joins several recognizers' outputs for one utterance by voting word by word."""

from secondpass_algorithms.combine.model import VotingModel
from secondpass_algorithms.combine.training import train_voting
from secondpass_algorithms.combine.voting import vote

__all__ = ["VotingModel", "train_voting", "vote"]
