"""Lattices, formats, the steps, training and scoring. Internal: programs use `secondpass_client`."""

__all__: list[str] = []
