"""The `secondpass` command. Its flags and output are public; this package is not."""

__all__: list[str] = []
