"""Names the code that a process runs, so that a gateway can refuse a worker that runs other code."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import secondpass_algorithms


@cache
def build_name() -> str:
    """The version and a digest of a worker's sources, since images built between releases share a version."""
    digest = hashlib.sha256()
    for package in (Path(secondpass_algorithms.__file__).parent, Path(__file__).parent):
        for source in sorted(package.rglob("*.py")):
            digest.update(source.read_bytes())
    return f"{version('secondpass')}+{digest.hexdigest()[:8]}"
