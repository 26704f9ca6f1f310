"""The few fields that are needed of the busiest messages, straight from and to CDR bytes.

Building a Python `Odometry` takes many times as long as reading its pose. Tests hold these
functions to rclpy's own serializer.
"""

import math
import struct
from collections.abc import Sequence

_START = 4  # The encapsulation header, whose second byte is odd for little-endian.
_LITTLE_ENDIAN = b"\0\1\0\0"
_ONE_DIMENSION = _LITTLE_ENDIAN + struct.pack("<I", 1)
_COVARIANCE = bytes(36 * 8)


def _read(raw: bytes, layout: str, offset: int, align: int) -> tuple[tuple, int]:
    offset += -(offset - _START) % align
    layout = ("<" if raw[1] & 1 else ">") + layout
    return struct.unpack_from(layout, raw, offset), offset + struct.calcsize(layout)


def _read_text(raw: bytes, offset: int) -> tuple[bytes, int]:
    (length,), offset = _read(raw, "I", offset, 4)
    return raw[offset : offset + length].rstrip(b"\0"), offset + length


def yaw(x: float, y: float, z: float, w: float) -> float:
    """Return a quaternion's turn about the vertical, or NaN if it is no rotation."""
    if not 0.5 < x * x + y * y + z * z + w * w < 2:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def read_stamp(raw: bytes) -> float:
    """Return the seconds of a `Clock`, or of any message that starts with a header."""
    (seconds, nanoseconds), _ = _read(raw, "iI", _START, 4)
    return float(seconds + nanoseconds * 1e-9)


def read_pose(raw: bytes, odometry: bool) -> tuple[float, str, tuple[float, float, float]]:
    """Return the stamp, frame and (x, y, theta) of an `Odometry` or a `PoseStamped`."""
    frame, offset = _read_text(raw, _START + 8)
    if odometry:
        _, offset = _read_text(raw, offset)
    (x, y, _, *rotation), _ = _read(raw, "7d", offset, 8)
    return read_stamp(raw), frame.decode(errors="replace"), (x, y, yaw(*rotation))


def read_velocity(raw: bytes) -> tuple[float, float, float]:
    """Return the (vx, vy, omega) of an `Odometry`."""
    _, offset = _read_text(raw, _START + 8)
    _, offset = _read_text(raw, offset)
    (*_, vx, vy, _, _, _, omega), _ = _read(raw, f"{7 + 36 + 6}d", offset, 8)
    return vx, vy, omega


def read_twist(raw: bytes, stamped: bool) -> tuple[float, float, float]:
    """Return the (vx, vy, omega) of a `Twist` or a `TwistStamped`."""
    offset = _read_text(raw, _START + 8)[1] if stamped else _START
    (vx, vy, *_, omega), _ = _read(raw, "6d", offset, 8)
    return vx, vy, omega


def read_bytes(raw: bytes) -> tuple[bytes, bytes]:
    """Return the last dimension's label and the data of a `UInt8MultiArray`."""
    if raw.startswith(_ONE_DIMENSION):  # As teammates send it.
        (length,) = struct.unpack_from("<I", raw, 8)
        start = 28 + length + -length % 4
        (size,) = struct.unpack_from("<I", raw, start - 4)
        return raw[12 : 12 + length].rstrip(b"\0"), raw[start : start + size]
    (dimensions,), offset = _read(raw, "I", _START, 4)
    label = b""
    for _ in range(dimensions):
        label, offset = _read_text(raw, offset)
        offset = _read(raw, "II", offset, 4)[1]
    (_, length), offset = _read(raw, "II", offset, 4)
    return label, raw[offset : offset + length]


def write_bytes(label: bytes, data: bytes) -> bytes:
    """Return a serialized `UInt8MultiArray` of one labelled dimension."""
    size = len(data)
    return _ONE_DIMENSION + _text(label) + struct.pack("<4I", size, size, 0, size) + data


def write_twist(twist: Sequence[float], stamp: float | None = None, frame: str = "") -> bytes:
    """Return a serialized `Twist` of (vx, vy, omega), or with a stamp a `TwistStamped`."""
    head = _LITTLE_ENDIAN if stamp is None else _header(stamp, frame)
    return head + struct.pack("<6d", twist[0], twist[1], 0, 0, 0, twist[2])


def write_odometry(
    stamp: float, frames: Sequence[str], pose: Sequence[float], twist: Sequence[float]
) -> bytes:
    """Return a serialized `Odometry` from one frame to another, with no covariance."""
    x, y, theta = pose
    place = struct.pack("<7d", x, y, 0, 0, 0, math.sin(theta / 2), math.cos(theta / 2))
    return _header(stamp, *frames) + place + _COVARIANCE + write_twist(twist)[_START:] + _COVARIANCE


def _text(text: bytes) -> bytes:
    return struct.pack("<I", len(text) + 1) + text + bytes(4 - len(text) % 4)


def _header(stamp: float, *frames: str) -> bytes:
    """Return a message's start, up to where a float may follow."""
    head = struct.pack("<iI", *divmod(round(stamp * 1e9), 10**9))
    head += b"".join(_text(frame.encode()) for frame in frames)
    return _LITTLE_ENDIAN + head + bytes(-len(head) % 8)
