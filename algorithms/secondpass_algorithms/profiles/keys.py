"""What a model is known by in its profile."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self


class Link(NamedTuple):
    """One step of the chain that a model was fitted to."""

    step: str
    variant: str = ""


class ModelKey(NamedTuple):
    kind: str
    recognizer: str | None = None
    """The one of several recognizers that it was trained on."""
    after: tuple[Link, ...] = ()
    """The steps whose output it was fitted to."""

    def __str__(self) -> str:
        """The name that users see. A profile's version depends on it, so it must never change."""
        links = ",".join(f"{step} by {variant}" if variant else step for step, variant in self.after)
        of = "" if self.recognizer is None else f" of {self.recognizer}"
        return f"{self.kind}{of} after {links}" if links else f"{self.kind}{of}"

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        recognizer = None if fields["recognizer"] is None else str(fields["recognizer"])
        after = tuple(Link(str(step), str(variant)) for step, variant in fields["after"])
        return cls(str(fields["kind"]), recognizer, after)

    @classmethod
    def from_first_release(cls, name: str) -> Self:
        """The first release stored no keys, only names: "tag", "confidence of X", "confidence after X"."""
        match name.split(" ", 2):
            case [kind, "of", recognizer]:
                return cls(kind, recognizer)
            case [kind, "after", links]:
                return cls(kind, after=tuple(Link(*link.split(" by ")) for link in links.split(",")))
        return cls(name)
