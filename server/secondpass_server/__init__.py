"""The gateway: streams, conversations, limits, health and metrics. Internal: run `secondpass serve`."""

__all__: list[str] = []
