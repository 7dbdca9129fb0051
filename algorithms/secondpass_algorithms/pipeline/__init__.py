"""Runs and trains a chain of steps, knowing only their one interface."""
