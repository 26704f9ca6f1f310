"""Checked reading of values, with the file and line of each mistake."""
