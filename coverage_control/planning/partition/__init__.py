"""Whose ground is whose: power cells, and shares by walking distance."""
