"""How the clients' channels are set up."""

from secondpass._limits import MAX_MESSAGE_BYTES
from secondpass_client._errors import error_for

DEFAULT_ADDRESS = "127.0.0.1:50051"
STREAM_METHOD = "/secondpass.v1.SecondPassService/StreamingDecode"

CHANNEL_OPTIONS: list[tuple[str, int | str]] = [
    ("grpc.max_receive_message_length", -1),
    # During a call, a peer that is silent for 10 s is pinged, and has 10 s to answer.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    # By default gRPC waits up to two minutes to connect again, and 30 s to look a name up again.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ("grpc.lb_policy_name", "round_robin"),
]


def check_size(size: int) -> None:
    """Refuse a message that is too large here, since a gateway could only end the whole stream."""
    if size > MAX_MESSAGE_BYTES:
        limit = f"the limit for a message is {MAX_MESSAGE_BYTES >> 20} MB"
        raise error_for("RESOURCE_EXHAUSTED", f"the turn takes {size:,} bytes; {limit}")
