"""Bounds on input, well above real use, so that a wrong file is refused quickly."""

FILE_BYTES = 16_000_000
NESTING = 20
ALIASES = 100_000
VALUES = 500_000
ROBOTS = 20_000
NAME_LENGTH = 32
VERTICES = 20_000
MAP_PIXELS = 50_000_000
MAP_CORNERS = 200_000
DENSITY_PIXELS = 5_000_000
EVENTS = 200_000
MAGNITUDE = 1_000_000
COORDINATE = 100_000_000
"""Metres from the origin. UTM reaches 10 million, or 61 million with the zone in front."""
REPORTED = 50
