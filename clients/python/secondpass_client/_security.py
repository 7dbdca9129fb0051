"""How a client proves who it is, and checks whom it talks to."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path

import grpc

from secondpass_client._errors import error_for


@dataclass(frozen=True, kw_only=True)
class Tls:
    """How a client encrypts its connection: the paths of PEM files. `Tls()` trusts the public authorities."""

    ca: str | os.PathLike[str] | None = None
    """The authority that signed the server's certificate."""
    cert: str | os.PathLike[str] | None = None
    """With `key`, this client's own certificate, for mutual TLS."""
    key: str | os.PathLike[str] | None = None


def channel_credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise error_for("INVALID_ARGUMENT", "mutual TLS needs both a certificate and its key")
    try:
        ca, key, cert = (
            None if path is None else Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)
        )
    except OSError as error:
        raise error_for("NOT_FOUND", f"cannot read {error.filename}: {error.strerror}") from None
    # Given such files, gRPC would only say that it cannot connect.
    for path, content in ((tls.ca, ca), (tls.cert, cert)):
        if content is not None and not _holds_certificate(content):
            raise error_for("INVALID_ARGUMENT", f"{path} holds no PEM certificate")
    if key is not None and (b"PRIVATE KEY-----" not in key or b"ENCRYPTED" in key):
        raise error_for("INVALID_ARGUMENT", f"{tls.key} holds no unencrypted PEM key")
    return grpc.ssl_channel_credentials(ca, key, cert)


def _holds_certificate(pem: bytes) -> bool:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem.decode("ascii", "ignore"))
    except (ssl.SSLError, ValueError):
        return False
    return True


def call_metadata(token: str | None) -> tuple[tuple[str, str], ...]:
    if token is not None and not (token and token.isascii() and token.isprintable() and " " not in token):
        raise error_for("INVALID_ARGUMENT", "a token is printable ASCII with no spaces")
    return () if token is None else (("authorization", f"Bearer {token}"),)
