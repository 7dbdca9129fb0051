"""A profile's models, ready to run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Protocol, Self, TypeVar

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.profiles import ModelKey, Profile, ProfileError


class Model(Protocol):
    kind: ClassVar[str]
    """Its name in a profile."""

    def to_stored(self) -> StoredModel: ...

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        """Raises a `ValueError`, `KeyError` or `TypeError` if it is damaged."""


_Model = TypeVar("_Model", bound=Model)


@dataclass(frozen=True)
class Models:
    """Loads each model once, when it is first needed."""

    profile: Profile
    stored: Mapping[ModelKey, StoredModel]
    loaded: dict[tuple[str, str], Any] = field(default_factory=dict)
    """By kind and digest. Profiles that are given the same dict share the models that they have in common."""
    library: Library = field(default_factory=Library)
    """The pretrained networks, which a profile only names."""
    replaced: Mapping[ModelKey, StoredModel] = field(default_factory=dict)
    """See `standing_in`."""

    @classmethod
    def of(
        cls,
        profile: Profile,
        fallback: Profile,
        loaded: dict[tuple[str, str], Any],
        library: Library | None = None,
    ) -> Self:
        """What `profile` lacks comes from `fallback`."""
        return cls(profile, {**fallback.models, **profile.models}, loaded, library or Library())

    def adding(self, added: Mapping[ModelKey, StoredModel]) -> Self:
        return replace(self, stored={**self.stored, **added})

    def standing_in(self, stand_ins: Mapping[ModelKey, StoredModel]) -> Self:
        """These run under the digests of the models that they replace, so what was fitted to those holds."""
        return replace(self.adding(stand_ins), replaced={**self.stored, **self.replaced})

    def of_recognizer(self, name: str) -> Self:
        """Only the models that were trained on that one of several recognizers."""
        own = {ModelKey(key.kind): model for key, model in self.stored.items() if key.recognizer == name}
        return replace(self, stored=own)

    def get(self, model: type[_Model], key: ModelKey | None = None) -> _Model | None:
        key = key or ModelKey(model.kind)
        if (stored := self.stored.get(key)) is None:
            return None
        if (identity := (model.kind, stored.digest)) not in self.loaded:
            try:
                self.loaded[identity] = model.from_stored(stored)
            except (ValueError, KeyError, TypeError) as error:
                cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise ProfileError(
                    f"profile {self.profile.name} is damaged: its {key} model: {cause}"
                ) from None
        found: _Model = self.loaded[identity]
        return found

    def require(self, model: type[_Model]) -> _Model:
        if (found := self.get(model)) is None:
            raise ProfileError(
                f"profile {self.profile.name} has no {model.kind} model; make one with "
                f"`secondpass train {model.kind} FILE... --profile DIR`, or choose a profile that has one"
            )
        return found

    def digest(self, key: ModelKey) -> str:
        stored = self.replaced.get(key) or self.stored.get(key)
        return stored.digest if stored else "untrained"
