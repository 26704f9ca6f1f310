"""The files of a run's folder that have no fixed name: its scenario, law, costs and so on.

The folder may already hold a file of the user's with such a name, for example `scenario.yaml`.
The run then writes `scenario_2.yaml`. Its summary lists the names that it wrote under `files`,
and a later run replaces only those.
"""

import contextlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverage_control.report.folder import SUMMARY
from coverage_control.report.tables import TABLES, tables_of, write_table

if TYPE_CHECKING:
    from coverage_control.scenario.model import Scenario
    from coverage_control.simulation.run import Run

_EXTRA_FILE_NAME = re.compile(
    rf"scenario(_\d+)?\.yaml|scenario_files(_\d+)?|({'|'.join(TABLES)})(_\d+)?\.csv"
    r"|density_changes(_\d+)?\.jsonl|\w+\.py"
)
"""The names that a run can write. An edited summary must not get any other file deleted."""


def listed_files(summary: Any) -> dict[str, str]:
    """Return the extra files that a summary lists, by role, as in `{"cost": "cost.csv"}`."""
    files = summary.get("files") if isinstance(summary, dict) else None
    if not isinstance(files, dict):
        return {}
    return {
        role: name
        for role, name in files.items()
        if isinstance(name, str) and _EXTRA_FILE_NAME.fullmatch(name)
    }


def earlier_extra_files(folder: Path) -> set[str]:
    """Return the names of the extra files of the run that is now in `folder`, if there is one."""
    with contextlib.suppress(OSError, ValueError, RecursionError):
        return set(listed_files(json.loads((folder / SUMMARY).read_bytes())).values())
    return set()


def write_extra_files(run: "Run", stage: Path, folder: Path) -> dict[str, str]:
    """Write a run's extra files, and return their names by role.

    Args:
        stage: The scratch folder that the files are written to.
        folder: The folder that they will move to, in which their names must be free.
    """
    from coverage_control.scenario.resolved import write_resolved

    earlier = earlier_extra_files(folder)
    files = {"scenario": free_name(folder, "scenario", ".yaml", earlier)}
    data_folder = free_name(folder, "scenario_files", "", earlier)
    write_resolved(run.scenario, stage / files["scenario"], data_folder)
    if (stage / data_folder).exists():
        files["scenario_files"] = data_folder
    for name, table in tables_of(run).items():
        files[name] = free_name(folder, name, ".csv", earlier)
        write_table(table, stage / files[name])
    if run.density_changes:
        files["density_changes"] = free_name(folder, "density_changes", ".jsonl", earlier)
        write_density_changes(run, stage / files["density_changes"])
    for module, path in _user_modules(run.scenario):
        if path.name in earlier or _may_copy_module(path.name, folder, run.scenario):
            shutil.copyfile(path, stage / path.name)
            files[f"module {module}"] = path.name
    return files


def free_name(folder: Path, stem: str, suffix: str, earlier: Collection[str] = ()) -> str:
    """Return a name that no file in the folder has, but for one of an `earlier` run."""
    numbered = (f"{stem}_{number}{suffix}" for number in itertools.count(2))
    names = itertools.chain([stem + suffix], numbered)
    return next(name for name in names if name in earlier or not os.path.lexists(folder / name))


def remove(path: Path) -> None:
    """Remove a file or a folder of an earlier run, and only the link if it is one."""
    if path.name.startswith("scenario_files") and path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_density_changes(run: "Run", path: Path, first: int = 0) -> None:
    """Write the changes of a run's density, or add those from the `first` on to the file."""
    with path.open("a" if first else "w", encoding="utf-8") as file:
        for change in run.density_changes[first:]:
            file.write(json.dumps(change._asdict()) + "\n")


def _user_modules(scenario: "Scenario") -> Iterator[tuple[str, Path]]:
    """Yield the name and the file of each module of the user's own law and estimator.

    These are the single files beside the one that defines the class. Packages are left out, and
    so is the script that was run.
    """
    from coverage_control.scenario.classes import own_classes, source_files

    for cls in own_classes(scenario):
        if cls.__module__ == "__main__":
            continue
        sources = source_files(cls)
        source_folder = sources.get(cls.__module__, Path()).parent
        for module, path in sources.items():
            if path == source_folder / f"{module}.py" and path.is_file():
                yield module, path


def _may_copy_module(name: str, folder: Path, scenario: "Scenario") -> bool:
    """Return whether a copy of a module in `folder` would neither replace nor hide a user's file.

    In a folder where the scenario looks for its modules, the copy would hide later edits.
    """
    searched = {Path(scenario.folder or "").resolve(), Path().resolve()}
    return not os.path.lexists(folder / name) and folder.resolve() not in searched
