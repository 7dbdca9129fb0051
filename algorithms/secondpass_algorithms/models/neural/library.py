"""Which language models a process may use, and how it gets them. The gateway uses this too."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol, Self
from weakref import WeakValueDictionary

from secondpass_algorithms.base.conversions import cached_folder, convert_into
from secondpass_algorithms.base.errors import InvalidInputError, NotFoundError, UserError

KIND = "neural"
"""In a profile, the model whose setting `name` names one."""

_LIBRARIES = ("huggingface_hub", "ml_dtypes", "onnx", "onnxruntime", "tokenizers")
_CACHE = "neural-1"  # Raise the number whenever the graph changes.
_HUB_NAME = re.compile(r"(\w[\w.-]{0,95}/)?\w[\w.-]{0,95}")


class MissingExtraError(UserError):
    code = "FAILED_PRECONDITION"


class OutOfTimeError(Exception):
    pass


class LanguageModel(Protocol):
    def token_ids(self, text: str) -> list[int]: ...

    def score(
        self, lead: str, strings: Sequence[Sequence[str]], seconds: float | None = None
    ) -> list[list[float]]:
        """The log probability of each piece of each string, after `lead`. Pieces bring their own spaces.

        It scores only as many of the strings as fit into one pass, and may raise `OutOfTimeError`.
        """


_in_use: WeakValueDictionary[Path, LanguageModel] = WeakValueDictionary()  # Libraries share their models.


@dataclass(frozen=True)
class Library:
    served: Mapping[str, str] | None = None
    """In a service, each model's source by its name in requests. None, in a user's process, allows any."""
    seconds: float | None = None
    """The time that a model may take for one turn."""
    _opened: dict[str, LanguageModel] = field(default_factory=dict, init=False, compare=False)

    def serving(self, sources: Iterable[str]) -> Self:
        """With these too. Requests know a folder by its last name, so they never name a path."""
        served = dict(self.served or {})
        for source in sources:
            name = Path(source).name if Path(source).is_absolute() else source
            if served.setdefault(name, source) != source:
                raise InvalidInputError(f"two language models are named {name}: {served[name]} and {source}")
        return replace(self, served=served)

    def source_of(self, name: str) -> str:
        """The hub name or folder that a request's name stands for."""
        if self.served is None:
            return portable_name(name)
        if name not in self.served:
            known = ", ".join(self.served) or "none; its operator names them with `serve --language-model`"
            raise NotFoundError(f"this service has no language model {name[:200]!r}; it has {known}")
        return self.served[name]

    def open(self, source: str) -> LanguageModel:
        """`source` comes from `source_of` or from a profile, never straight from a request."""
        if source not in self._opened:
            self._opened[source] = _load(source)
        return self._opened[source]


def portable_name(name: str) -> str:
    """A folder as an absolute path, which means the same in another process. A hub name stays."""
    folder = os.path.expanduser(name)  # noqa: PTH111 - Path's own raises on an unknown user.
    return str(Path(folder).resolve()) if os.path.isdir(folder) else name  # noqa: PTH112 - Likewise.


def _load(source: str) -> LanguageModel:
    if not (os.path.isdir(source) or _HUB_NAME.fullmatch(source)):  # noqa: PTH112
        raise NotFoundError(f"the language model {source[:200]!r} is neither a folder nor a hub name")
    if missing := [library for library in _LIBRARIES if find_spec(library) is None]:
        advice = "run pip install '.[neural]' in a checkout of secondpass"
        raise MissingExtraError(f"a language model needs {', '.join(missing)}: {advice}")
    from secondpass_algorithms.models.neural.scorer import Scorer, convert

    try:
        if not (folder := cached_folder(_CACHE, source)).exists():
            convert_into(folder, lambda draft: convert(source, draft))
        return _in_use.get(folder) or _in_use.setdefault(folder, Scorer(folder))
    except Exception as error:  # The hub, its HTTP client and each file format have classes of their own.
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise NotFoundError(f"cannot load the language model {source}: {cause}") from error
