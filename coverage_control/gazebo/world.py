"""A scenario as the files that Gazebo and its bridge read. They refer to nothing else."""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import yaml

from coverage_control.gazebo import ground
from coverage_control.gazebo.bridge import bridge_config
from coverage_control.gazebo.programs import WORLD_NAME
from coverage_control.gazebo.robots import GRIP, add_robot
from coverage_control.gazebo.sdf import SIDEWAYS, UNDERFOOT, collision, named, plugin, put, visual
from coverage_control.gazebo.walls import walls
from coverage_control.scenario.model import Scenario

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"
FLOOR_FILE = "floor.obj"
LONGEST_STEP = 0.005
WALL_HEIGHT = 0.3


def write_world(scenario: Scenario, folder: Path, speed: float = 1.0) -> None:
    """Write the world, its floor and the bridge's configuration into a folder that exists."""
    root = build_world(scenario, speed)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(folder / WORLD_FILE)
    (folder / BRIDGE_FILE).write_text(yaml.safe_dump(bridge_config(scenario)), encoding="utf-8")
    _write_floor(scenario, folder / FLOOR_FILE)


def build_world(scenario: Scenario, speed: float = 1.0) -> Element:
    """Return the SDF of a world that runs at up to `speed` times real time.

    A whole number of physics steps makes one control step.
    """
    root = Element("sdf", version="1.8")
    world = named(root, "world", WORLD_NAME)
    period = 1 / scenario.control.rate
    step = period / math.ceil(period / LONGEST_STEP - 1e-9)
    physics = named(world, "physics", "physics", max_step_size=step, real_time_factor=speed)
    physics.set("type", "ignored")
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        plugin(world, system)
    if any(robot.lidar for robot in scenario.robots):
        plugin(world, "Sensors", render_engine="ogre2")
    # The two lights add up to just under 1 on the floor. More would bleach its pale shades.
    put(world, "scene", ambient=(0.42, 0.42, 0.42, 1), grid="false", shadows="false")
    sun = named(world, "light", "the-sun", diffuse=(0.6, 0.6, 0.6, 1), direction=(-0.3, 0.2, -1))
    # Fortress's lidars see a light's icon, so it hangs far above them.
    put(sun, "pose").text = "0 0 10 0 0 0"
    sun.set("type", "directional")
    _add_room(world, scenario)
    for index, robot in enumerate(scenario.robots):
        add_robot(world, robot, index, scenario.control.rate)
    return root


def _add_room(world: Element, scenario: Scenario) -> None:
    link = named(named(world, "model", "the-room", static="true"), "link", "room")
    corners = np.array(scenario.workspace.boundary)
    x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
    width, depth = np.ptp(corners, axis=0) + 2
    below = (x, y, -0.5, 0, 0, 0)
    collision(link, "ground", below, UNDERFOOT, GRIP, "box", size=(width, depth, 1))
    put(named(link, "visual", "floor"), "geometry/mesh", uri=FLOOR_FILE)
    for index, wall in enumerate(walls(scenario.workspace)):
        pose = (wall.center.real, wall.center.imag, WALL_HEIGHT / 2, 0, 0, wall.yaw)
        size = (wall.length, wall.thickness, WALL_HEIGHT)
        color = ground.UNMAPPED if wall.unmapped else ground.SOLID
        collision(link, f"wall_{index}", pose, SIDEWAYS, 0.0, "box", size=size)
        visual(link, f"wall_{index}_face", pose, color, "box", size=size)


def _write_floor(scenario: Scenario, path: Path) -> None:
    """Write the density, and the lids of the obstacles, as a Wavefront mesh with its colors."""
    room, palette = scenario.workspace, path.with_suffix(".mtl")
    layers = [(paint, 0.0) for paint in ground.shades(room, scenario.density)]
    layers += [(ground.keepout(room), 0.003), (ground.surroundings(room), 0.005)]
    layers += [(paint, WALL_HEIGHT) for paint in ground.obstacles(room)]
    mesh, colors = [f"mtllib {palette.name}", "vn 0 0 1"], []
    for index, ((color, triangles), z) in enumerate(layers):
        if not len(triangles):
            continue
        rgb = " ".join(f"{part:.3f}" for part in color)
        # Gazebo reads a roughness, Pr, that is left out as 0: a polished floor.
        colors += [f"newmtl paint{index}", f"Ka {rgb}", f"Kd {rgb}", "Pr 1"]
        mesh += [f"o layer{index}", f"usemtl paint{index}"]
        for triangle in triangles:
            mesh += [f"v {x:.4f} {y:.4f} {z}" for x, y in triangle]
            mesh += ["f -3//1 -2//1 -1//1"]
    path.write_text("\n".join(mesh) + "\n", encoding="ascii")
    palette.write_text("\n".join(colors) + "\n", encoding="ascii")
