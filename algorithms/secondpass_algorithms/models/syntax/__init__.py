"""A constituency parser with a part-of-speech tagger, for written text and for transcripts."""

from secondpass_algorithms.models.syntax.parser import Parser
from secondpass_algorithms.models.syntax.training import train_parser
from secondpass_algorithms.models.syntax.trees import Bracket, Bracketed, Tree

__all__ = ["Bracket", "Bracketed", "Parser", "Tree", "train_parser"]
