"""Written by `make stubs` from the list of steps. Do not edit."""

from typing import TypedDict

from secondpass_client._checks import Hints


class StepOptions(TypedDict, total=False):
    """The keyword arguments that belong to one step. A default is in brackets."""

    combiner: str | None
    """How combine joins outputs (vote): vote, select."""
    merger: str | None
    """How merge aligns (the profile's way): replace, insert, levenshtein, error-loop, phonetic,
    phonetic-embedding."""
    hints: Hints
    """Phrases to expect in every turn; with no steps named, they add rerank."""
    language_model: str | None
    """A pretrained network to rescore with; with no steps named, it adds rerank."""
    cascade: bool
    """Tag only the words that were chosen before, to compare."""
    doubt_threshold: float | None
    """Doubt words of lower confidence (the profile's)."""
    compressor: str | None
    """The models that compress uses (tree-bigram): tree, lm, bigram, beam, tree-lm, tree-bigram,
    fluent."""
    rate: float | None
    """The share of words that compress keeps (it chooses)."""
    length: int | None
    """In place of a rate, the number of words that compress keeps."""
