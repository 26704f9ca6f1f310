"""Rooms of any shape: what can be seen in them, how far it is to walk, and where a disk fits."""
