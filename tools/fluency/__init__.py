"""Trains the shipped disfluency model, mostly on disfluencies that it generates."""
