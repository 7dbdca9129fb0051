"""Live front ends: audio, or a recognizer's own objects, as messages for the service.

Each is imported when it is first used, and with it the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULES = {"Recognizer": "recognizer", "from_pocketsphinx": "pocketsphinx"}

if TYPE_CHECKING:
    from secondpass_client.adapters.pocketsphinx import from_pocketsphinx
    from secondpass_client.adapters.recognizer import Recognizer
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


__all__ = ["Recognizer", "from_pocketsphinx"]
