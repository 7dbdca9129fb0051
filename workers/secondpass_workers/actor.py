"""The Ray actor: a `Worker` in a process of its own."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import ModuleType
from typing import cast

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.models.neural import Library
from secondpass_algorithms.profiles import Profile
from secondpass_workers.build import build_name
from secondpass_workers.link import Invitation, Listener


class Actor:
    """Ray's calls and the batches share one event loop, and no load or batch awaits, so none overlap."""

    async def locate(self) -> tuple[str, ...]:
        """Its node's id and address, its process id and its build. Other versions call this: only append."""
        import ray

        node = ray.get_runtime_context().get_node_id()
        return node, ray.util.get_node_ip_address(), str(os.getpid()), build_name()

    async def listen(self, place: str) -> Invitation:
        """Take batches there, for whichever profiles were loaded last."""
        self._listener = Listener(lambda batch: self._worker.run_batch(batch))
        return await self._listener.start(place)

    async def live(self) -> None:
        """Lasts as long as the stream, so that the call fails as soon as Ray gives the actor up."""
        await self._listener.has_ended.wait()
        await self._listener.stop()

    async def load(self, profiles: Mapping[str, Profile], library: Library, backwards: bool) -> str | None:
        """Serve these profiles. If they are damaged, keep the old ones and return what is wrong."""
        # Imported here so that the gateway, which only names this class, never loads numba.
        from secondpass_workers.worker import Worker

        # Where SciPy is installed, numba would load 30 MB of it to look for a BLAS that no kernel uses.
        sys.modules.setdefault("scipy.linalg.cython_blas", cast(ModuleType, None))
        warms_up = os.environ.get("SECONDPASS_WARM_UP") != "0"  # The demo compiles only what it needs.
        try:
            worker = Worker(profiles, library)
            if warms_up:
                worker.warm_up(backwards)
        except UserError as error:
            return str(error)
        self._worker = worker
        if warms_up:
            _free_what_loading_left(profiles.values())
        return None


def _free_what_loading_left(profiles: Iterable[Profile]) -> None:
    for profile in profiles:
        for model in profile.models.values():
            model.shed_tensors()
    gc.unfreeze()  # The old models are among what was frozen.
    gc.collect()
    gc.freeze()  # Otherwise each full collection walks all of numba's objects, and a turn waits.
    with suppress(AttributeError):  # Only glibc has it.
        ctypes.CDLL(None).malloc_trim(0)
