"""The maps, pictures and tables that go with a resolved scenario: copied, or else made anew."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from coverage_control.geometry.density import evaluate
from coverage_control.geometry.density.terms import Density, Events, Function, Gaussian, Grid
from coverage_control.scenario.model import Scenario
from coverage_control.scenario.source import NamedFile, stamp_of
from coverage_control.scenario.validation.document import Node, read_document
from coverage_control.scenario.validation.problems import Problems
from coverage_control.scenario.yaml_text import as_yaml, plain_data

_MOST_CELLS = 20_000
"""Cells of a grid that go into the YAML itself, exactly. They take about a second to write."""
_SAMPLES = 400
"""Pixels along the room's longer side at which a function is sampled: those of its picture."""


class Attachments:
    """Puts a scenario's files into `folder`, which the YAML calls `prefix`.

    `notes` say what could not be kept exactly. Blocks that stay `in_memory` keep Python's objects.
    """

    def __init__(self, scenario: Scenario, folder: Path, prefix: str, in_memory: bool = False):
        self.notes: list[str] = []
        self._scenario, self._folder, self._prefix = scenario, folder, prefix
        self._in_memory = in_memory
        self._named = scenario.source.files if scenario.source else ()
        self._taken: set[str] = set()

    def as_written(self, key: str) -> Any:
        """Return a block as its source has it, or None if it or a file of it has changed since."""
        source = self._scenario.source
        if source is None or source.parts[key] is not getattr(self._scenario, key):
            return None
        block = source.block(key)
        if block is None:
            return None
        if not self._in_memory and any(map(_is_pythons, _leaves(block))):
            return None
        own = self._files_named_in(block)
        if not all(map(self._is_intact, own)):
            return None
        return _renamed(block, {f.written: f"{self._prefix}/{self._copy(f)}" for f in own})

    def density(self) -> dict[str, Any]:
        """Return the density's block, from its terms."""
        density = self._scenario.density
        grids, functions = self._grids_and_functions()
        exact = self._in_memory or sum(np.size(grid.values) for grid in grids) <= _MOST_CELLS
        block = {
            "uniform": density.uniform,
            "gaussians": list(map(_gaussian, density.gaussians)),
            "polygons": list(map(asdict, density.patches)),
            "grid": [_placed(g, values=np.asarray(g.values)[::-1]) for g in grids if exact],
            "image": [self._image(grid) for grid in grids if not exact],
            "events": list(map(self._events, density.events)),
            "functions": functions,
        }
        return {key: terms for key, terms in block.items() if terms}

    def _grids_and_functions(self) -> tuple[list[Grid], list[Function]]:
        """Return those terms of the density. A file can hold functions only as one more grid."""
        density = self._scenario.density
        if self._in_memory or not density.functions:
            return list(density.grids), list(density.functions)
        self.notes.append("The density's Python functions are sampled into a grid.")
        return [*density.grids, self._sampled(Density(functions=density.functions))], []

    def _files_named_in(self, block: Any) -> list[NamedFile]:
        """Return the files that a block names itself, and not through another file."""
        words = {str(leaf).strip() for leaf in _leaves(block) if isinstance(leaf, str | Path)}
        holders = {str(file.path) for file in self._named}
        return [f for f in self._named if f.written in words and f.holder not in holders]

    def _inside(self, file: NamedFile) -> list[NamedFile]:
        return [each for each in self._named if each.holder == str(file.path)]

    def _is_intact(self, file: NamedFile) -> bool:
        unchanged = stamp_of(file.absolute) == file.stamp
        return unchanged and all(map(self._is_intact, self._inside(file)))

    def _copy(self, file: NamedFile) -> str:
        """Copy a file, and those that it names in turn, as a map does its image."""
        names = {each.written: self._copy(each) for each in self._inside(file)}
        path = self._new(file.path.name)
        if names:
            document = read_document(file.absolute, Problems())
            path.write_text(as_yaml(_renamed(document, names)), encoding="utf-8")
        else:
            shutil.copyfile(file.absolute, path)
        return path.name

    def _new(self, name: str) -> Path:
        name = re.sub(r"[^\w.-]", "_", name)[-100:]
        while name.lower() in self._taken:
            name = f"{len(self._taken)}_{name}"
        self._taken.add(name.lower())
        self._folder.mkdir(exist_ok=True)
        return self._folder / name

    def _sampled(self, density: Density) -> Grid:
        corners = np.array(self._scenario.workspace.boundary, float)
        low, sides = corners.min(axis=0), np.ptp(corners, axis=0)
        step = float(sides.max()) / _SAMPLES
        x, y = (at + step * (np.arange(np.ceil(side / step)) + 0.5) for at, side in zip(low, sides))
        return Grid(evaluate(density, x + 1j * y[:, None]), step, (low[0], low[1], 0.0))

    def _image(self, grid: Grid) -> dict[str, Any]:
        from PIL import Image

        path, peak = self._new("density.png"), float(np.max(grid.values))
        levels = np.rint(np.asarray(grid.values)[::-1] / (peak or 1.0) * 65535)
        Image.fromarray(levels.astype(np.uint16)).save(path)
        self.notes.append(f"{path.name} holds a grid of the density, rounded to 16 bits.")
        return _placed(grid, file=f"{self._prefix}/{path.name}", weight=peak)

    def _events(self, events: Events) -> dict[str, Any]:
        path, table = self._new("events.csv"), np.column_stack([events.positions, events.weights])
        np.savetxt(path, table, "%.17g", ",", header="x,y,weight", comments="")
        return {"file": f"{self._prefix}/{path.name}", "std": events.std}


def _placed(grid: Grid, **keys: Any) -> dict[str, Any]:
    return {"resolution": grid.resolution, "origin": grid.origin, **keys}


def _gaussian(term: Gaussian) -> dict[str, Any]:
    place = {"path": term.path} if len(term.path) else {"center": term.center}
    shape = {"std": term.std} if term.covariance is None else {"covariance": term.covariance}
    return {**place, **shape, "weight": term.weight}


def _is_pythons(leaf: Any) -> bool:
    return callable(leaf) or (isinstance(leaf, np.ndarray) and leaf.size > _MOST_CELLS)


def _leaves(value: Any) -> list[Any]:
    value = value.value if isinstance(value, Node) else value
    if isinstance(value, Mapping | list | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [leaf for item in items for leaf in _leaves(item)]
    return [value]


def _renamed(raw: Any, names: Mapping[str, str]) -> Any:
    """Return a block with other names for its files."""
    value = raw.value if isinstance(raw, Node) else raw
    if isinstance(value, Mapping):
        return {key: _renamed(item, names) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_renamed(item, names) for item in value]
    if isinstance(value, str | Path):
        return names.get(str(value).strip(), plain_data(raw))
    return value
