"""Messages to arrays and back, the actor, the pool and Ray's start-up. Internal."""

__all__: list[str] = []
