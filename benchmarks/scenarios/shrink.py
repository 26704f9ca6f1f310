"""Makes a failing scenario small, by leaving out whatever its failure does not need."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.scenarios.chance import Keys

_SPARE = {
    "workspace": ("keepout", "obstacles", "unmapped"),
    "density": ("uniform", "gaussians", "polygons", "image", "grid", "events"),
    "control": ("law", "gain", "estimator_options", "estimator", "coordination"),
}
"""The keys of each block without which a scenario is still covered by the guarantee."""

Path = tuple[Any, ...]


def shrunk(keys: Keys, still_fails: Callable[[Keys], bool]) -> Keys:
    """Return a scenario without each fault, person, robot and setting that it can fail without."""
    for path in list(_spare_parts(keys)):
        smaller = _without(keys, path)
        if still_fails(smaller):
            keys = smaller
    return keys


def _spare_parts(keys: Keys) -> Iterator[Path]:
    """Yield the paths of what may be left out. A list's last entry comes first."""
    for block in ("faults", "people", "orders", "robots"):
        yield from ((block, index) for index in reversed(range(len(keys.get(block, ())))))
    for block, spare in _SPARE.items():
        yield from ((block, key) for key in spare if key in keys.get(block, ()))
    yield from ((block,) for block in ("network", "errors") if block in keys)


def _without(keys: Keys, path: Path) -> Keys:
    smaller = parent = copy.deepcopy(keys)
    for step in path[:-1]:
        parent = parent[step]
    del parent[path[-1]]
    return smaller
