"""Finds the name, code, number, date or email address that a turn expects, from all its tries."""
