"""What an operator can set."""

import socket
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from secondpass_server.security import Security
from secondpass_workers.catalog import Library


class Address(NamedTuple):
    host: str
    port: int
    """0 asks for any free port."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET


@dataclass(frozen=True, kw_only=True)
class Settings:
    listen: Address
    metrics: Address
    ray_address: Address | None
    """None for an embedded Ray."""
    workers: int
    max_workers: int
    shrink_after: int
    worker_timeout: float
    max_streams: int
    idle_timeout: float
    profiles: Path | None
    library: Library
    """The language models that requests may name, beside those of the profiles."""
    security: Security
