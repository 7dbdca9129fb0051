"""Limits that the gateway enforces and the SDK checks before it sends."""

MAX_MESSAGE_BYTES = 64 << 20  # The manual promises it. gRPC's default, 4 MB, is too small for long lattices.
