"""Keeps kernels' machine code on disk, under names that change whenever the code would.

Only this module and `dispatch` use numba's private parts, which is why pyproject.toml bounds numba's
version. numba's own cache misses a change in another file than the kernel's. It also lists a kernel's
files in an index, in which two processes can claim one file for different argument types. Here a
file's name is its whole key, so there is no index:

    MODULE.KERNEL-CODE.PYTHON.VARIANT.nbc

CODE is the digest of all that the kernel reaches. VARIANT is that of its argument types, the processor
and numba's settings. A kernel keeps all its variants, but only its latest code.
"""

import inspect
import pickle
import sys
import uuid
import warnings
import zlib
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import parse_bitcode
from numba.core import config, serialize
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys

from secondpass_algorithms.base.digests import OpaqueValueError, digest

_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}{getattr(sys, 'abiflags', '')}"
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
"""Those of numba's settings that change the machine code."""
_CHECKSUM_BYTES = 4
_CLAIM = ".claim"


class KernelCache(NullCache):  # type: ignore[misc]
    """numba asks it for each new mix of argument types, and hands it what it then had to compile."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def has(self, signature: object) -> bool:
        path = self._path(signature, self._kernel.targetctx.codegen())
        return path is not None and path.exists()

    def claim(self, signature: object) -> bool:
        """False if another process has set out to compile this. It may have died: never wait for it."""
        if path := self._path(signature, self._kernel.targetctx.codegen()):
            try:
                path.with_suffix(_CLAIM).touch(exist_ok=False)
            except OSError as error:
                return not isinstance(error, FileExistsError)
        return True

    def load_overload(self, signature: object, context: Any) -> object:
        path = self._path(signature, context.codegen())
        content = _read(path) if path else None
        if content is None:
            return None
        # Cached code needs only the runtime. numba's own cache imports the whole compiler, and SciPy.
        rtsys.initialize(context)
        result = self._storage.rebuild(context, payload := pickle.loads(content))
        _, _, (_, bitcode) = payload[0]
        _parse_on_demand(result.library, bitcode)
        return result

    def save_overload(self, signature: object, result: Any) -> None:
        path = self._path(signature, result.codegen)
        if path and self._storage.check_cachable(result):
            with suppress(OSError):  # On a full disk the kernel still runs.
                _remove_other_versions(path)
                _write(path, serialize.dumps(self._storage.reduce(result)))
                path.with_suffix(_CLAIM).unlink(missing_ok=True)

    @cached_property
    def _storage(self) -> Any:
        """numba's choice of a folder and its way to serialize, or None if it can write to no folder."""
        with suppress(RuntimeError):
            return CompileResultCacheImpl(self._kernel.py_func)
        return None

    @cached_property
    def _version(self) -> str | None:
        """`MODULE.KERNEL-CODE`, or None if the kernel cannot be cached safely."""
        function = self._kernel.py_func
        try:
            code = digest((self._kernel, numba.__version__, np.__version__))
        except OpaqueValueError as error:
            warnings.warn(f"the kernel {function.__qualname__} is not cached: {error}", stacklevel=1)
            return None
        name = function.__qualname__.replace("<locals>.", "")
        if function.__closure__:
            # Closures of one function share a name. They would evict each other's files, and the
            # linker would confuse those that different processes compiled.
            name = function.__qualname__ = f"{name}_{code}"
        return f"{Path(inspect.getfile(function)).stem}.{name}-{code}"

    def _path(self, signature: object, codegen: Any) -> Path | None:
        if not self._storage or not self._version:
            return None
        settings = tuple(repr(getattr(config, name)) for name in _SETTINGS)
        variant = digest((signature, codegen.magic_tuple(), settings))
        return Path(self._storage.locator.get_cache_path(), f"{self._version}.{_PYTHON}.{variant}.nbc")


def _parse_on_demand(library: Any, bitcode: bytes) -> None:
    """Only compiling a caller needs a kernel's LLVM module, which is many times larger than its bitcode."""
    library._shared_module = None
    library._get_module_for_linking = cache(partial(parse_bitcode, bitcode))


def _read(path: Path) -> bytes | None:
    """The file's content, or None if it is missing or damaged. Damaged machine code could do anything."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if content and checksum == _checksum(content) else None


def _write(path: Path, content: bytes) -> None:
    """Readers see a whole file or none. If several processes write at once, any one's file will do."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(_checksum(content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _remove_other_versions(path: Path) -> None:
    """Delete the kernel's files with another CODE. Those of numba's own cache have a line number there."""
    kernel, _, key = path.name.rpartition("-")
    code = key.partition(".")[0]
    for other in path.parent.glob(f"{kernel}-*.{_PYTHON}.*"):
        if not other.name.startswith(f"{kernel}-{code}."):
            with suppress(OSError):
                other.unlink()
