"""Joins several recognizers' outputs for one utterance by voting word by word."""
