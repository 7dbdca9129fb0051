"""Errors, limits, hashing, and how kernels are compiled and cached."""
