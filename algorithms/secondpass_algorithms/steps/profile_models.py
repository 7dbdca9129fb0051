"""A profile's models, ready to run."""

from collections.abc import Callable
from typing import Any, TypeVar

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.profiles import Profile, ProfileError

_Model = TypeVar("_Model")


class Models:
    """Loads each model once, when it is first needed. What `profile` lacks comes from `fallback`."""

    def __init__(self, profile: Profile, fallback: Profile, loaded: dict[str, Any] | None = None) -> None:
        """Profiles that are given the same `loaded` share the models that they have in common."""
        self.profile = profile
        self.stored = {**fallback.models, **profile.models}
        self._loaded = {} if loaded is None else loaded

    def get(self, name: str, load: Callable[[StoredModel], _Model]) -> _Model | None:
        if (stored := self.stored.get(name)) is None:
            return None
        if (key := f"{name} {stored.digest}") not in self._loaded:
            try:
                self._loaded[key] = load(stored)
            except (ValueError, KeyError, TypeError) as error:
                cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise ProfileError(
                    f"profile {self.profile.name} is damaged: its {name} model: {cause}"
                ) from None
        model: _Model = self._loaded[key]
        return model

    def require(self, name: str, load: Callable[[StoredModel], _Model]) -> _Model:
        if (model := self.get(name, load)) is None:
            raise ProfileError(
                f"profile {self.profile.name} has no {name} model; make one with "
                f"`secondpass train {name} FILE... --profile DIR`, or choose a profile that has one"
            )
        return model

    def digest(self, name: str) -> str:
        return self.stored[name].digest if name in self.stored else "untrained"
