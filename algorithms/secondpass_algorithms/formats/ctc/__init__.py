"""A CTC model's output on disk: a matrix in NumPy's `.npy`, and a vocabulary in a file of its own."""
