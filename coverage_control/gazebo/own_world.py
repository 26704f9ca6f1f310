"""A user's SDF world or model, which stands in for the walls that a scenario's map would give."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from coverage_control.gazebo.resources import ResourceError, Resources

_THINGS = ("model", "include", "actor", "frame", "population")
"""What is taken from a world. Its physics, systems, lights and window are replaced by ours."""

_SCENERY = ("ground plane", "ground_plane", "ground%20plane", "sun")
"""Models that nearly every world includes, often by URL. Our own floor and light replace them."""


class OwnWorld(NamedTuple):
    """The `things` in a user's file, and the `version` of SDF that they are written in."""

    things: list[Element]
    version: str


def read_world(name: str, resources: Resources, robots: Collection[str]) -> OwnWorld:
    """Read a file, or a model's folder. Nothing in it may have the name of one of the `robots`."""
    path = Path(name).expanduser().absolute()
    path = path / "model.sdf" if path.is_dir() else path
    if not path.exists():
        raise ResourceError(f"The world {name} was not found: there is no {path}.")
    # A model lies among its siblings, and a package keeps `models` beside `worlds`.
    resources.look_in([path.parent, path.parent.parent, path.parent.parent / "models"])
    root = resources.read(path, leave_out=_is_scenery)
    holder = root if root.find("world") is None else root.findall("world")[0]
    things = [element for element in holder if element.tag in _THINGS]
    if not things:
        raise ResourceError(f"{path} has no model, so there would be no walls.")
    for thing in things:
        if _name_of(thing) in robots:
            raise ResourceError(f"{path} has a model named {_name_of(thing)}, as a robot is.")
    return OwnWorld(things, root.get("version", "1.8"))


def _name_of(thing: Element) -> str:
    """Return the name of a model, or of an included one."""
    last_of_uri = thing.findtext("uri", "").strip().rstrip("/").rpartition("/")[2]
    return thing.get("name") or thing.findtext("name", "").strip() or last_of_uri


def _is_scenery(element: Element) -> bool:
    return element.tag in ("model", "include") and _name_of(element).lower() in _SCENERY
