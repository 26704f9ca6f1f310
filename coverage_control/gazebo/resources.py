"""Reads SDF files that we did not write, and finds the meshes and models that they refer to."""

import os
from collections.abc import Callable, Iterable
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

SEARCH_VARIABLES = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH")
"""Where Gazebo looks for `model://` names: from Harmonic on, and on Fortress."""

_MOST_BYTES = 50_000_000
"""An SDF file of a whole town is smaller. A larger file is something else."""


class ResourceError(Exception):
    """A model or a world cannot be used. The text is the whole message for the user."""


class Resources:
    """Looks for files as Gazebo does.

    Attributes:
        folders: Where `model://` names are looked for: those added, and then the user's own.
        warnings: What is missing, but only for the eye.
    """

    def __init__(self) -> None:
        paths = os.pathsep.join(os.getenv(name, "") for name in SEARCH_VARIABLES)
        self.folders = [Path(path) for path in paths.split(os.pathsep) if path]
        self.warnings: list[str] = []

    @property
    def environment(self) -> dict[str, str]:
        """The variables by which Gazebo looks in the same folders, for included models' parts."""
        paths = os.pathsep.join(dict.fromkeys(map(str, self.folders)))
        return dict.fromkeys(SEARCH_VARIABLES, paths) if paths else {}

    def look_in(self, folders: Iterable[Path]) -> None:
        """Look in these folders first."""
        self.folders[:0] = [folder for folder in folders if folder.is_dir()]

    def read(self, path: Path, leave_out: Callable[[Element], bool] = lambda _: False) -> Element:
        """Return the root of an SDF file, with each file that it names as an absolute path.

        A visual whose mesh is missing gets the shape of its link's collision. Any other missing
        file raises `ResourceError`, unless it is in a part of a world that is to be left out.
        """
        root = _parse(path)
        for world in root.findall("world"):
            world[:] = [element for element in world if not leave_out(element)]
        for link in root.iter("link"):
            for visual in link.findall("visual"):
                uri = visual.findtext("geometry/mesh/uri")
                if uri is not None and self._find(uri, path) is None:
                    self._replace_mesh(link, visual, uri.strip())
        for element in (*root.iterfind(".//mesh/uri"), *root.iterfind(".//include/uri")):
            found = self._find(element.text or "", path)
            if found is None:
                raise ResourceError(
                    f"{path} needs {(element.text or '').strip()}, which was not found. Put it in "
                    f"the folder of models, or name its folder in {SEARCH_VARIABLES[0]}."
                )
            element.text = found
        return root

    def _find(self, uri: str, holder: Path) -> str | None:
        """Return the path that a URI in the file `holder` means. A URL is left to Gazebo."""
        scheme, _, name = uri.strip().rpartition("://")
        if scheme in ("http", "https"):
            return uri.strip()
        folders = self.folders if scheme in ("model", "package") else [holder.parent, *self.folders]
        paths = (folder / name for folder in folders)
        return next((str(path.absolute()) for path in paths if name and path.exists()), None)

    def _replace_mesh(self, link: Element, visual: Element, uri: str) -> None:
        """Lidars see only visuals, so the part must not vanish."""
        collision = link.find("collision")
        for part in visual.findall("pose") + visual.findall("geometry"):
            visual.remove(part)
        if collision is None:
            link.remove(visual)
        else:
            visual.extend(map(deepcopy, collision.findall("pose") + collision.findall("geometry")))
        outcome = "left out" if collision is None else "drawn by its collision shape"
        warning = f"The mesh {uri} was not found, so that part is {outcome}."
        if warning not in self.warnings:
            self.warnings.append(warning)


def _parse(path: Path) -> Element:
    try:
        if not path.is_file() or path.stat().st_size > _MOST_BYTES:
            cause = "is too large for an SDF file" if path.is_file() else "was not found"
            raise ResourceError(f"{path} {cause}.")
        root = ElementTree.parse(path).getroot()
    except (OSError, ValueError, LookupError, ElementTree.ParseError) as error:
        raise ResourceError(f"{path} cannot be read as XML: {error}.") from None
    if root.tag != "sdf":
        raise ResourceError(f"{path} is not an SDF file: it begins with <{root.tag}>, not <sdf>.")
    return root
