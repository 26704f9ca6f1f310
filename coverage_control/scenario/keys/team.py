"""The keys of the robots and of their control."""

import math
from dataclasses import replace

from coverage_control.plugins import registry
from coverage_control.scenario.keys.common import POSE, keys_of
from coverage_control.scenario.keys.shift import BATTERY_KEYS
from coverage_control.scenario.keys.simulated import ERRORS
from coverage_control.scenario.localization import BOUNDS
from coverage_control.scenario.model import COORDINATIONS, DRIVES, PRESENCES, Control, Lidar, Robot
from coverage_control.scenario.platforms import MODELS
from coverage_control.scenario.validation import fields, limits
from coverage_control.scenario.validation.shapes import (
    REQUIRED,
    Block,
    Choice,
    Flag,
    Key,
    Options,
    Quantity,
    Text,
    Whole,
    Words,
)

_SPEED = Quantity(1e-6, math.inf, "metres a second", 20, "millimetres a second")
_TURN_RATE = Quantity(1e-6, math.inf, "radians a second", 20, "degrees a second")
_ACCELERATION = Quantity(1e-6, math.inf, "m/s²", 100, "mm/s²")
_DERIVED = Words("by `localization`")

TEAM_KEYS = keys_of(
    Robot,
    safety_margin=Key(fields.MARGIN, "the paper's ε, kept clear round each body"),
    turn_margin=Key(fields.MARGIN, "the paper's larger ε′, for turning; not below `safety_margin`"),
    localization=Key(
        Choice(BOUNDS),
        "`exact`, `mocap`, `amcl` or `odometry`: chooses the [bounds](senses.md#the-bounds) that "
        "the file leaves out",
        Words("by `errors`, or by a real node's `pose_source`"),
    ),
    pose_error=Key(
        fields.MARGIN, "how far a robot's belief of its position may be from the truth", _DERIVED
    ),
    heading_error=Key(
        fields.SMALL_ANGLE, "how far a robot's heading may be from the truth", _DERIVED
    ),
    pose_error_growth=Key(
        Quantity(high=1),
        "what `pose_error` gains in each metre; above 0, it also gains what a wrong heading causes",
        _DERIVED,
    ),
    heading_error_growth=Key(
        fields.SMALL_ANGLE, "what `heading_error` gains in each metre", _DERIVED
    ),
    latency=Key(
        fields.LATENCY,
        "from a pose being true until the wheels follow the command made from it, at most",
        _DERIVED,
    ),
)
"""What `control` sets for every robot, and a robot may override."""

CONTROL_KEYS = keys_of(
    Control,
    law=Key(
        Choice(registry.LAWS, or_class=True),
        "a built-in law, or one of your own as `module:Class`; naming a module runs its code",
    ),
    law_options=Key(Options(), "keyword arguments of the law's class"),
    gain=Key(fields.POSITIVE, "the paper's k, per second"),
    rate=Key(fields.RATE, "control steps a second, from 0.1 to 1000"),
    **TEAM_KEYS,
    guards=Key(Flag(), "`false` switches the safety filter off, to show what it prevents"),
    coordination=Key(
        Choice(COORDINATIONS), "how robots agree on who may be where: `majority` or `local`"
    ),
    avoid_lost=Key(
        Flag(),
        "under `local`: keep off ground on which a teammate may have died out of radio range",
    ),
    estimator=Key(
        Choice(registry.ESTIMATORS, or_class=True),
        "`gp` or `module:Class`: robots are not told the density, and [learn it](learning.md)",
    ),
    estimator_options=Key(Options(), "keyword arguments of the estimator"),
)

LIDAR_KEYS = keys_of(
    Lidar,
    x=Key(
        replace(fields.MARGIN, low=-limits.MAGNITUDE),
        "how far ahead of the axle it sits; a model sets its own",
    ),
    yaw=Key(fields.ANGLE, "where its zero angle points; a model sets its own"),
    range_min=Key(fields.SIZE, "its shortest range"),
    range_max=Key(fields.EXTENT, "its longest range"),
    beams=Key(Whole(Quantity(4, 10_000)), "how many there are in one simulated scan"),
    rate=Key(fields.RATE, "scans a second"),
    reversed=Key(
        Flag(),
        "whether a scan lists its newest beam first, as every TurtleBot's does; "
        "a model sets its own",
    ),
)

_INHERITED = {name: key._replace(default=Words("the team's")) for name, key in TEAM_KEYS.items()}
ROBOT_KEYS = keys_of(
    Robot,
    name=Key(
        Text(r"[A-Za-z](_?[A-Za-z0-9])*_?", limits.NAME_LENGTH),
        "its ROS namespace: a letter, then letters, digits and single underscores",
        REQUIRED,
    ),
    pose=Key(POSE, "`[x, y, heading]` at the start; `[x, y]` heads along x", REQUIRED),
    model=Key(Choice(MODELS), "fills in a [model](#models)'s values; the file overrides them"),
    body_radius=Key(
        fields.SIZE,
        "of the disk about the axle's middle that holds the body",
        Words("required with no model"),
    ),
    sensor_radius=Key(
        fields.DISTANCE, "the paper's σ: a weight, not a range; a larger one claims more ground"
    ),
    sensor_range=Key(
        fields.EXTENT,
        "a true range: for `patrolling`, idleness, and the share of the density in range",
    ),
    sensor_noise=Key(fields.WEIGHT, "the standard deviation of a reading of the density"),
    sensor_full_scale=Key(
        replace(fields.WEIGHT, low=1e-30), "the density that 100 stands for on `coverage/patch`"
    ),
    drive=Key(Choice(DRIVES), "`differential` or `holonomic`"),
    reverse=Key(Flag(), "whether a differential robot may drive backward"),
    max_speed=Key(_SPEED, "m/s"),
    max_turn_rate=Key(_TURN_RATE, "rad/s"),
    max_acceleration=Key(_ACCELERATION, "m/s², which the base must also manage when it brakes"),
    max_wheel_speed=Key(_SPEED, "m/s at each wheel; needs `wheel_separation`"),
    max_wheel_acceleration=Key(
        _ACCELERATION, "m/s² at each wheel, also when it brakes; needs `wheel_separation`"
    ),
    wheel_separation=Key(fields.SIZE, "between the two wheels", Words("none")),
    wheel_radius=Key(fields.MARGIN, "for the Gazebo model", Words("none")),
    mass=Key(fields.POSITIVE, "kg, for the Gazebo model"),
    command_step=Key(
        Quantity(high=1), "the base truncates speed and turn rate to multiples of this"
    ),
    **_INHERITED,
    errors=Key(
        ERRORS,
        "a preset, or a mapping that changes the team's [`errors`](#errors)",
        Words("the team's"),
    ),
    presence=Key(
        Choice(PRESENCES),
        "`parked` is switched off at its `pose`, until a `restart`; `absent` is not on the floor",
    ),
    lidar=Key(
        Block(LIDAR_KEYS, switch=True),
        "`true` for the model's mounting, or a mapping that changes it",
        False,
    ),
    battery=Key(Block(BATTERY_KEYS), "makes it [leave to charge](shift.md#batteries)"),
)
ROBOT = Block(ROBOT_KEYS, any_of=(("model", "body_radius"),))
