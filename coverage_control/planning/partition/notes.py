"""The format of a "note": the bytes that a robot's planner sends to its neighbors' planners.

A note has two parts. The first is navigation's, for giving way. The second comes with the robot's
goal, and carries the reports and orders of relocation. One leading byte gives the length of the
first part. If both parts are empty, so is the note.
"""


def joined(traffic: bytes, law: bytes) -> bytes:
    """Return the note that holds both parts. `traffic` may have at most 255 bytes."""
    return bytes([len(traffic)]) + traffic + law if traffic or law else b""


def split_note(note: bytes) -> tuple[bytes, bytes]:
    """Return a note's two parts. Any bytes are accepted, so each part's reader must check it."""
    cut = 1 + note[0] if note else 0
    return note[1:cut], note[cut:]
