"""A profile in memory: plain data, which can travel to a worker on another machine."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.stored import StoredModel, digest_of


class ProfileError(UserError):
    """A profile is damaged, too new, or lacks a model."""

    code = "FAILED_PRECONDITION"


@dataclass(frozen=True)
class Profile:
    name: str
    models: Mapping[str, StoredModel] = field(default_factory=dict)

    @cached_property
    def version(self) -> str:
        return digest_of(json.dumps(sorted((name, m.digest) for name, m in self.models.items())).encode())

    @property
    def card(self) -> str:
        sharing: dict[str, list[str]] = {}
        for name, model in sorted(self.models.items()):
            sharing.setdefault(model.card.strip(), []).append(name)
        sections = [f"## {'; '.join(names)}\n\n{card}" for card, names in sharing.items()]
        return "\n\n".join([f"# Profile {self.name}", *(sections or ["It holds no trained model."])]) + "\n"
