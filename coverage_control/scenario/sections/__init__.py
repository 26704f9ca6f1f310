"""One reader for each block of a scenario file."""
