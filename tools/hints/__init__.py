"""Makes the examples for the decision on hints, and fits it: `python -m tools.hints PROFILE`."""
