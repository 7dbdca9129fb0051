"""What `Recognizer` and `secondpass transcribe` share. It is not part of the public surface."""
