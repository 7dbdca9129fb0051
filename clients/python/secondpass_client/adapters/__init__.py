"""Recognizers' own result objects as messages for the service. No recognizer is imported here."""

from secondpass_client.adapters.pocketsphinx import from_pocketsphinx

__all__ = ["from_pocketsphinx"]
