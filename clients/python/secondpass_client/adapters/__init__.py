"""Live front ends: audio, or a recognizer's own objects, as messages for the service.

No recognizer's library is imported until it is used, nor is numba.
"""

from typing import TYPE_CHECKING

from secondpass_client.adapters.recognizer import Recognizer

if TYPE_CHECKING:
    from secondpass_client.adapters.pocketsphinx import from_pocketsphinx
else:

    def __getattr__(name: str) -> object:
        if name != "from_pocketsphinx":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from secondpass_client.adapters.pocketsphinx import from_pocketsphinx

        return from_pocketsphinx


__all__ = ["Recognizer", "from_pocketsphinx"]
