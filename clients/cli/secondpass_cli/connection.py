"""From the flags to a client's keywords."""

import os
from argparse import Namespace
from typing import TypedDict

from secondpass_client import Tls


class Access(TypedDict):
    tls: Tls | None
    token: str | None


def access_of(arguments: Namespace) -> Access:
    """The token is never a flag, since other users of the machine can read those."""
    files = {"ca": arguments.tls_ca, "cert": arguments.tls_cert, "key": arguments.tls_key}
    tls = Tls(**files) if arguments.tls or any(files.values()) else None
    return Access(tls=tls, token=os.environ.get("SECONDPASS_TOKEN", "").strip() or None)
