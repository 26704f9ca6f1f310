"""Notices when a robot's pose is beyond its stated errors."""
