"""A scenario as the files that Gazebo and its bridge read."""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import yaml

from coverage_control.gazebo import ground
from coverage_control.gazebo.bridge import bridge_config
from coverage_control.gazebo.maker_models import MakerModels, find_models, has_maker_model
from coverage_control.gazebo.own_world import read_world
from coverage_control.gazebo.programs import WORLD_NAME
from coverage_control.gazebo.resources import Resources
from coverage_control.gazebo.robots import GRIP, add_robot
from coverage_control.gazebo.sdf import SIDEWAYS, UNDERFOOT, collision, named, plugin, put, visual
from coverage_control.gazebo.walls import walls
from coverage_control.scenario.model import Scenario

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"
FLOOR_FILE = "floor.obj"
LONGEST_STEP = 0.005
WALL_HEIGHT = 0.3


def write_world(
    scenario: Scenario,
    folder: Path,
    speed: float = 1.0,
    *,
    models: str = "",
    world: str = "",
    topic_prefix: str = "",
) -> Resources:
    """Write the world, its floor and the bridge's configuration into a folder that exists.

    Return where Gazebo must look for other files, and any warnings. Raise `ResourceError` if the
    models or the world cannot be used.

    Args:
        speed: The world runs at up to so many times real time.
        models: A folder, or an installed ROS package, with ROBOTIS's models of the TurtleBot 3.
        world: An SDF world or model that replaces the generated walls.
        topic_prefix: What the bridge puts before each robot's namespace.
    """
    resources = Resources()
    root = build_world(scenario, speed, models, world, resources)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(folder / WORLD_FILE)
    config = yaml.safe_dump(bridge_config(scenario, topic_prefix))
    (folder / BRIDGE_FILE).write_text(config, encoding="utf-8")
    _write_floor(scenario, folder / FLOOR_FILE, has_own_walls=bool(world))
    return resources


def build_world(
    scenario: Scenario,
    speed: float = 1.0,
    models: str = "",
    own_world: str = "",
    resources: Resources | None = None,
) -> Element:
    """Return the SDF of a world. With no `models` and no `own_world`, it names only its floor."""
    resources = resources or Resources()
    maker = MakerModels(find_models(models), resources) if models else None
    root = Element("sdf", version="1.8")
    world = _add_empty_world(root, scenario, speed)
    _add_room(world, scenario, has_own_walls=bool(own_world))
    if own_world:
        things, version = read_world(own_world, resources, scenario.names)
        world.extend(things)
        root.set("version", version)  # Gazebo converts the user's parts, and ours need nothing.
    for index, robot in enumerate(scenario.robots):
        if maker is not None and has_maker_model(robot):
            world.append(maker.model_of(robot, scenario.control.rate))
        else:
            add_robot(world, robot, index, scenario.control.rate)
    return root


def _add_empty_world(root: Element, scenario: Scenario, speed: float) -> Element:
    """Add the physics, systems and light. A whole number of physics steps makes a control step."""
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
    return world


def _add_room(world: Element, scenario: Scenario, has_own_walls: bool) -> None:
    """Add the floor and the walls. Beside the user's own walls, only unmapped things get any."""
    link = named(named(world, "model", "the-room", static="true"), "link", "room")
    corners = np.array(scenario.workspace.boundary)
    x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2
    width, depth = np.ptp(corners, axis=0) + 2
    below = (x, y, -0.5, 0, 0, 0)
    collision(link, "ground", below, UNDERFOOT, GRIP, "box", size=(width, depth, 1))
    put(named(link, "visual", "floor"), "geometry/mesh", uri=FLOOR_FILE)
    built = (wall for wall in walls(scenario.workspace) if wall.unmapped or not has_own_walls)
    for index, wall in enumerate(built):
        pose = (wall.center.real, wall.center.imag, WALL_HEIGHT / 2, 0, 0, wall.yaw)
        size = (wall.length, wall.thickness, WALL_HEIGHT)
        color = ground.UNMAPPED if wall.unmapped else ground.SOLID
        collision(link, f"wall_{index}", pose, SIDEWAYS, 0.0, "box", size=size)
        visual(link, f"wall_{index}_face", pose, color, "box", size=size)


def _write_floor(scenario: Scenario, path: Path, has_own_walls: bool) -> None:
    """Write the density, and the lids of the obstacles, as a Wavefront mesh with its colors."""
    room, palette = scenario.workspace, path.with_suffix(".mtl")
    layers = [(paint, 0.0) for paint in ground.shades(room, scenario.density)]
    layers += [(ground.keepout(room), 0.003), (ground.surroundings(room), 0.005)]
    mapped, unmapped = ground.obstacles(room)
    layers += [(mapped, 0.005 if has_own_walls else WALL_HEIGHT), (unmapped, WALL_HEIGHT)]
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
