"""The keys of what a simulation imitates: the radio, errors of the senses, and faults."""

import math

from coverage_control.scenario.keys.common import POSE, keys_of
from coverage_control.scenario.model import Errors, Network
from coverage_control.scenario.platforms import ERROR_PRESETS
from coverage_control.scenario.validation.fields import CHANCE, LATENCY, MARGIN, SMALL_ANGLE, TIME
from coverage_control.scenario.validation.shapes import (
    REQUIRED,
    Block,
    Choice,
    Flag,
    Key,
    Many,
    Quantity,
    Text,
    Words,
)

_DELAY = Quantity(unit="seconds", doubt_above=10, mistaken_for="milliseconds")
NETWORK_KEYS = keys_of(
    Network,
    delay=Key(_DELAY, "how long each message takes"),
    jitter=Key(_DELAY, "added to the delay, uniformly either way"),
    loss=Key(CHANCE, "the chance that a message is lost, from 0 to 1"),
    duplicate=Key(CHANCE, "the chance that a message arrives twice"),
    range=Key(
        Quantity(1e-6, math.inf, "metres"),
        "the radio carries no further; under `local` coordination real nodes read it too, "
        "to tell a robot that has left from one that has died",
    ),
)

ERROR_KEYS = keys_of(
    Errors,
    preset=Key(
        Choice(ERROR_PRESETS), "`mocap`, `amcl`, `odometry` or `none`; the other keys change it"
    ),
    noise=Key(MARGIN, "the largest error of position that is new in every pose"),
    heading_noise=Key(SMALL_ANGLE, "the largest error of heading that is new in every pose"),
    wander=Key(MARGIN, "the largest error of position that changes over seconds"),
    heading_wander=Key(SMALL_ANGLE, "the largest error of heading that changes over seconds"),
    bias=Key(POSE, "`[x, y, angle]`, added to every pose"),
    misplaced=Key(
        POSE,
        "`[x, y, angle]` by which the robot is set down off its `pose`, from which it then reckons",
    ),
    drift=Key(Quantity(high=1), "the largest share by which it misjudges each distance"),
    heading_drift=Key(SMALL_ANGLE, "the largest error of heading that it gains in each metre"),
    pose_latency=Key(LATENCY, "how late each pose is, with a fresh stamp"),
    command_latency=Key(LATENCY, "how late each command reaches the base"),
    motor_lag=Key(LATENCY, "the time constant with which the wheels take up a new command"),
    command_timeout=Key(
        LATENCY,
        "how long the base keeps the last command of a node that has crashed; "
        "the robot is told this one",
    ),
    odometry=Key(Flag(), "whether the robot also has wheel odometry to check its pose by"),
)
ERRORS = Block(ERROR_KEYS, short="preset")

FAULT_KINDS = {
    "crash": "brakes, goes silent, and stays as a body",
    "restart": "comes back with no memory; a live robot crashes and restarts at once",
    "partition": "cut off from the rest of the team, both ways",
    "mute": "hears, and is not heard",
    "deaf": "is heard, and does not hear",
    "freeze": "its last pose keeps coming, with fresh stamps",
    "no_pose": "no pose comes",
    "jump": "its pose is wrong `by` so much",
    "stall": "its wheels stand still",
    "carry": "is lifted, and put down at once or at `until`",
}
POSE_KEYS = {"jump": "by", "carry": "to"}
FAULT_KEYS = {
    "at": Key(TIME, "when it happens", REQUIRED),
    "until": Key(
        Quantity(high=math.inf, unit="seconds"),
        "when it ends; not for `crash` and `restart`",
        Words("never"),
    ),
    **{
        kind: Key(Many(Text(), 1, or_one=True), what, Words()) for kind, what in FAULT_KINDS.items()
    },
    "by": Key(POSE, "`[x, y, angle]` of a jump", Words("required with `jump`")),
    "to": Key(POSE, "`[x, y, heading]` at which it is put down", Words("required with `carry`")),
}
FAULT = Block(FAULT_KEYS, one_of=(tuple(FAULT_KINDS),))
