"""What to start."""
