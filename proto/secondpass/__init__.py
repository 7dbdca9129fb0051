"""The secondpass protocol. The stubs are in `secondpass.v1`."""
