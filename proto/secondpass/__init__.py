"""The secondpass protocol. The stubs are in `secondpass.v1`, beside the rules that both ends follow."""
