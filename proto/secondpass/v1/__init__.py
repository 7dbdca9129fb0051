"""Version 1 of the protocol, generated from `secondpass.proto` by `make stubs`."""
