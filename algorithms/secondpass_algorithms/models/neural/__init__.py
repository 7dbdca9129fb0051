"""Pretrained language models. The libraries of the extra `neural` are imported only when one is opened."""

from secondpass_algorithms.models.neural.library import LanguageModel, Library, OutOfTimeError, portable_name

__all__ = ["LanguageModel", "Library", "OutOfTimeError", "portable_name"]
