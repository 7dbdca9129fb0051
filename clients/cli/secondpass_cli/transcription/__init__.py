"""The two ends of `secondpass transcribe`: the recordings given, and the manifest written."""
