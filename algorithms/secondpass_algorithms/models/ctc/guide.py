"""What steers the search, and how strongly."""

from dataclasses import dataclass

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.text.hints import Hints

MAX_BEAM = 1000
_LARGEST_WEIGHT = 1000.0


@dataclass(frozen=True)
class Weights:
    """A path scores `acoustic_scale * (log p(sound) + language * log p(words) + word_bonus * its words)`.

    `language` is the highest tried that left clear read speech about as it was: hard speech gains from more.
    The bonus, the costs and `margin` were checked on the dev split of `learners`. The rest are by judgement.
    """

    language: float = 0.8
    word_bonus: float = 0.5
    """Used only with a language model, whose cost for each word it offsets."""
    unknown_cost: float = 12.0
    """A word that no model knows has the log probability `-unknown_cost - letter_cost * its letters`."""
    acoustic_scale: float = 0.5
    """It changes how sure the lattice is, and not its best path."""
    beam: int = 32
    """How many prefixes live on after each frame."""
    letter_cost: float = 1.0
    background_share: float = 0.1
    """With two models, the part of each word's probability that comes from the background one."""
    margin: float = 12.0
    """A prefix or a path that is this many nats behind the best is dropped, before scaling."""

    def __post_init__(self) -> None:
        for name, low, high in (
            ("language", 0, _LARGEST_WEIGHT),
            ("word_bonus", -_LARGEST_WEIGHT, _LARGEST_WEIGHT),
            ("unknown_cost", 0, _LARGEST_WEIGHT),
            ("acoustic_scale", 0.001, _LARGEST_WEIGHT),
            ("beam", 1, MAX_BEAM),
            ("letter_cost", 0, _LARGEST_WEIGHT),
            ("background_share", 1e-6, 0.999),
            ("margin", 0, _LARGEST_WEIGHT),
        ):
            if not low <= (value := getattr(self, name)) <= high:
                raise InvalidInputError(f"the CTC search's {name} is {value}; it must be {low:g} to {high:g}")


@dataclass(frozen=True)
class Guide:
    domain: NgramModel | None = None
    background: NgramModel | None = None
    hints: Hints = ()
    """Their boosts keep phrases in the beam, and are not in the lattice's scores."""
    weights: Weights = Weights()
