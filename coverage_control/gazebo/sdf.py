"""The few SDF constructs that the world and its robots are made of."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

Value = str | float | Sequence[float]

UNDERFOOT, SIDEWAYS = 1, 2
"""Layers of collision. Only shapes of one layer meet, and what a user adds meets both."""


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Sequence):
        return " ".join(map(_text, value))
    return f"{value:.12g}"


def put(parent: Element, path: str, /, **children: Value) -> Element:
    """Add the nested elements of `path`, "a/b", give the innermost children, and return it."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    for tag, value in children.items():
        SubElement(parent, tag).text = _text(value)
    return parent


def replace_children(parent: Element, /, **children: Value) -> None:
    """Give an element these children, in place of any that it has of the same tags."""
    parent[:] = [child for child in parent if child.tag not in children]
    for tag, value in children.items():
        SubElement(parent, tag).text = _text(value)


def named(parent: Element, tag: str, name: str, /, **children: Value) -> Element:
    """Add an element that has a name."""
    element = put(parent, tag, **children)
    element.set("name", name)
    return element


def plugin(parent: Element, system: str, /, **children: Value) -> Element:
    """Add one of Gazebo's systems, such as "DiffDrive", by names that Fortress to Ionic know."""
    element = named(parent, "plugin", f"gz::sim::systems::{system}", **children)
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
    element.set("filename", f"gz-sim{words}-system")
    return element


def visual(
    link: Element, name: str, pose: Value, color: Sequence[float], shape: str, **size: Value
) -> None:
    """Add a shape that is seen, by the eye and by lidars."""
    element = named(link, "visual", name, pose=pose)
    put(element, f"geometry/{shape}", **size)
    put(element, "material", ambient=(*color[:3], 1), diffuse=(*color[:3], 1))


def collision(
    link: Element, name: str, pose: Value, layer: int, friction: float, shape: str, **size: Value
) -> None:
    """Add a shape that is felt. Of two shapes in contact, the lower friction counts."""
    element = named(link, "collision", name, pose=pose)
    put(element, f"geometry/{shape}", **size)
    surface = put(element, "surface")
    put(surface, "friction/ode", mu=friction, mu2=friction)
    put(surface, "contact", collide_bitmask=layer)
