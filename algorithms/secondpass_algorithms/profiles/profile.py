"""A profile in memory: plain data, which can travel to a worker on another machine."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.stored import StoredModel, digest_of
from secondpass_algorithms.profiles.keys import ModelKey


class ProfileError(UserError):
    """A profile is damaged, too new, or lacks a model."""

    code = "FAILED_PRECONDITION"


@dataclass(frozen=True)
class Profile:
    name: str
    models: Mapping[ModelKey, StoredModel] = field(default_factory=dict)
    steps: tuple[str, ...] = ()
    """Those that run when a request names none. Empty if training chose none."""

    @property
    def by_name(self) -> dict[str, StoredModel]:
        """In order of name."""
        return {str(key): self.models[key] for key in sorted(self.models, key=str)}

    @cached_property
    def version(self) -> str:
        digests = [(name, model.digest) for name, model in self.by_name.items()]
        return digest_of(json.dumps([*digests, *self.steps]).encode())

    @property
    def card(self) -> str:
        sharing: dict[str, list[str]] = {}
        for name, model in self.by_name.items():
            sharing.setdefault(model.card.strip(), []).append(name)
        sections = [f"## {'; '.join(names)}\n\n{card}" for card, names in sharing.items()]
        chain = [f"Unless a request names its steps, it runs `{','.join(self.steps)}`."] if self.steps else []
        body = [*chain, *(sections or ["It holds no trained model."])]
        return "\n\n".join([f"# Profile {self.name}", *body]) + "\n"
