"""What several steps learn with: examples, optimizers, small learners, n-grams and the parser."""
