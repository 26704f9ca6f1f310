"""A robot's note to its neighbors has two parts: navigation's, and then the law's."""


def joined(traffic: bytes, law: bytes) -> bytes:
    """Return one note. The first part has at most 255 bytes."""
    return bytes([len(traffic)]) + traffic + law if traffic or law else b""


def parts_of(note: bytes) -> tuple[bytes, bytes]:
    """Return the two parts of any bytes. Their readers must still check them."""
    cut = 1 + note[0] if note else 0
    return note[1:cut], note[cut:]
