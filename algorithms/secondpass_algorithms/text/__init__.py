"""What is known of words apart from any lattice: their sounds, meanings, phrases and tags."""
