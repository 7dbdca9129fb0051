"""A trained model as plain data: JSON settings and arrays, with no pickle."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True)
class StoredArrays:
    """A checksum shows that a file is whole, not that it is sane, and kernels check no bounds."""

    unchecked: Mapping[str, NDArray[Any]]

    def get(
        self, name: str, dtype: DTypeLike, shape: tuple[int | None, ...], within: range | None = None
    ) -> NDArray[Any]:
        """A finite copy, or a `ValueError`. None in `shape` is any size. For indices, give `within`."""
        array = self.unchecked[name]
        if array.ndim != len(shape) or any(size not in (None, has) for size, has in zip(shape, array.shape)):
            raise ValueError(f"{name} has the shape {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite")
        if within is not None and ((array < within.start) | (array >= within.stop)).any():
            raise ValueError(f"{name} is out of range")
        return np.array(array, dtype)


@dataclass(frozen=True)
class StoredModel:
    settings: Mapping[str, Any]
    """JSON values."""
    tensors: bytes
    """The content of a safetensors file."""
    card: str = ""
    """What it was trained on and what it scored, as Markdown."""

    @classmethod
    def of(cls, settings: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> "StoredModel":
        return cls(settings, safetensors.numpy.save({name: array.copy() for name, array in arrays.items()}))

    def arrays(self) -> StoredArrays:
        try:
            return StoredArrays(safetensors.numpy.load(self.tensors))
        except safetensors.SafetensorError as error:
            raise ValueError(error) from None

    def with_arrays(self, **added: NDArray[Any]) -> "StoredModel":
        return StoredModel.of(self.settings, {**self.arrays().unchecked, **added})

    def shed_tensors(self) -> None:
        """Free them, once the model has been loaded for good. The digest stays."""
        vars(self).update(digest=self.digest, tensors=b"")

    @cached_property
    def digest(self) -> str:
        """Identifies the model's behaviour, so the card is no part of it."""
        return digest_of(json.dumps(self.settings, sort_keys=True).encode() + self.tensors)


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
