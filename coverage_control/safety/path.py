"""A robot's *path*: everywhere that it may yet get to under a command.

The worst case is that this command is the last one. The base then holds it until its timeout, and
brakes. The robot may also be ahead of its pose by earlier commands, and its heading is in doubt.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.safety.command_log import Unseen
from coverage_control.safety.drives import Drives, Motion


class Poses(NamedTuple):
    """Where some robots believe that they are.

    Attributes:
        position: In the world.
        heading: In radians.
        heading_error: The stated bound on the error of each heading.
        unseen: What earlier commands may add. Only a single robot has any, since a team is
            filtered as a whole only in a simulation with no delays.
    """

    position: Points
    heading: Floats
    heading_error: Floats | float = 0.0
    unseen: Unseen = Unseen()


class Fan(NamedTuple):
    """A set that holds each robot's path, relative to its believed position.

    The robot makes any part of each leg, one after the other. At any moment its direction may be
    off the leg's by up to the spread, either way.

    Attributes:
        legs: Displacements in the world, [leg, robot].
        spread: An angle for each robot.
    """

    legs: Points
    spread: Floats

    @property
    def length(self) -> Floats:
        """How far from its position each robot can get."""
        return np.abs(self.legs).sum(axis=0)

    def reach(self, owner: Indices, normal: Points, spread: Floats | float = 0.0) -> Floats:
        """Return how far each `owner` can get along a `normal`, which may be off by `spread`.

        Each leg counts as if it were turned toward the normal as far as the spreads allow. A leg
        that still points away counts as zero, since the base may leave it out.
        """
        legs = self.legs.take(owner, axis=1) * normal.conj()
        least_angle = np.abs(np.arctan2(legs.imag, legs.real)) - self.spread.take(owner) - spread
        least_angle = np.minimum(np.maximum(least_angle, 0.0), math.pi / 2)
        return (np.abs(legs) * np.cos(least_angle)).sum(axis=0)

    def corners(self) -> list[complex]:
        """Return points whose hull, with the origin, holds the path of a single robot.

        They are the corners of a rectangle along the longest leg. A robot at rest has none.
        """
        legs = [leg for leg in self.legs.ravel().tolist() if leg]
        if not legs or (len(legs) == 1 and not self.spread.item()):
            return legs
        axis = cmath.rect(1.0, cmath.phase(max(legs, key=abs)))
        directions = axis * np.array([1, -1, 1j, -1j])
        front, back, left, right = self.reach(np.zeros(4, int), directions).tolist()
        return [axis * complex(x, y) for x in (-back, front) for y in (-right, left)]


def predict_path(drives: Drives, command: Motion, poses: Poses) -> Fan:
    """Return the fan that holds each robot's path if `command` is the last that its base gets."""
    velocity, turn = drives.motion
    command_speed = np.abs(command.velocity)
    top_speed = np.maximum(command_speed, np.abs(velocity))

    # Braking evenly from a speed covers as much ground as holding that speed for half as long.
    # Where each wheel has its own limit, the outer wheel of a turn is faster by turn * half_axle,
    # and needs that much longer to stop. The turn that the base is still making counts too.
    lingering_turn = turn * (drives.inverse_wheel_deceleration > 0)
    rim_speed = (np.abs(command.turn) + np.abs(lingering_turn)) * drives.half_axle
    half_braking_time = 0.5 * top_speed * drives.inverse_deceleration
    half_braking_time += rim_speed * drives.inverse_wheel_deceleration

    # A differential drive has one leg, forward or back, since it stops before it reverses.
    direction = np.where(command_speed > 0, command.velocity, velocity).real
    rolled = np.copysign(command_speed * drives.hold + top_speed * half_braking_time, direction)

    # A holonomic base has two: along the command, and along the velocity that it must first shed.
    held = command.velocity * (drives.hold + half_braking_time)
    change = np.abs(command.velocity - velocity) * (command_speed > 0)
    half_changing_time = 0.5 * change * drives.inverse_deceleration
    carried = velocity * (half_braking_time + half_changing_time) * drives.holonomic

    unseen = poses.unseen
    legs = np.empty((2 + len(unseen.legs), len(velocity)), complex)
    legs[0] = np.where(drives.holonomic, held, rolled)
    legs[1] = carried
    legs[2:, 0] = unseen.legs

    # The heading lies between the least and the most that all these commands can turn it. The new
    # turn is taken to go on undiminished for the whole time of braking.
    new_sweep = command.turn * (drives.hold + 2 * half_braking_time)
    old_sweep = lingering_turn * half_braking_time
    middle = poses.heading + 0.5 * (new_sweep + old_sweep + (unseen.right + unseen.left))
    half_width = 0.5 * (np.abs(new_sweep) + np.abs(old_sweep) + (unseen.left - unseen.right))
    return Fan(legs * np.exp(1j * middle), half_width + poses.heading_error)
