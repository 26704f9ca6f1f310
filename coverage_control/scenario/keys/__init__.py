"""Every key of a scenario, once: its shape and range, its meaning and its default.

The checks in `sections` read these tables, the JSON Schema is made from them, and a test holds the
tables of `docs/scenario.md` to them.
"""

from coverage_control.scenario.keys.floor import DENSITY_KEYS, WORKSPACE
from coverage_control.scenario.keys.shift import ORDER, PERSON_KEYS
from coverage_control.scenario.keys.simulated import ERRORS, FAULT, NETWORK_KEYS
from coverage_control.scenario.keys.team import CONTROL_KEYS, ROBOT
from coverage_control.scenario.model import FORMAT_VERSION
from coverage_control.scenario.validation.shapes import (
    REQUIRED,
    Block,
    Key,
    Many,
    Quantity,
    Whole,
    Words,
)

SCENARIO_KEYS = {
    "workspace": Key(WORKSPACE, "the room", REQUIRED),
    "robots": Key(Many(ROBOT, 1), "the team, as a list", REQUIRED),
    "density": Key(Block(DENSITY_KEYS), "how much each place matters", Words("uniform")),
    "control": Key(Block(CONTROL_KEYS), "the law, and defaults for the team", Words()),
    "network": Key(Block(NETWORK_KEYS), "a simulated radio"),
    "errors": Key(ERRORS, "simulated errors of every robot's senses and wheels"),
    "faults": Key(Many(FAULT, or_one=True), "simulated failures, as a list"),
    "people": Key(Many(Block(PERSON_KEYS), or_one=True), "simulated people, as a list"),
    "orders": Key(Many(ORDER, or_one=True), "the operator's orders in a simulation, as a list"),
    "version": Key(
        Whole(Quantity(1, FORMAT_VERSION)),
        "the format's version; a later one than the release knows is refused",
        FORMAT_VERSION,
    ),
}
