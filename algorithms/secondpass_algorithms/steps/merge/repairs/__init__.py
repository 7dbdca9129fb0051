"""Understands an answer before it is aligned.

The answer is read in every way that its wording allows, and each reading is tried at each place in the first
utterance. A linear model ranks these proposals together with the joint alignment's own, and with no repair.
"""
