"""Speed and accuracy beside our peers, on the real corpora. Run each as `python -m benchmarks.NAME`."""
