"""Finds disfluencies: fillers, repetitions, editing phrases and retracted words."""

from secondpass_algorithms.steps.compress.fluency.model import FluencyModel

__all__ = ["FluencyModel"]
