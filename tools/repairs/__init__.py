"""Builds the shipped merge model, from spoken clarifications and from dialogues that are generated here."""
