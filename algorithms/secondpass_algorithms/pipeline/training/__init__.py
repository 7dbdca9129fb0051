"""Trains one step of a profile, and reports what that gained on dev."""

from secondpass_algorithms.pipeline.training.job import Job
from secondpass_algorithms.pipeline.training.trainers import TRAINERS

__all__ = ["TRAINERS", "Job"]
