"""What a run's folder holds beside its four fixed files: its scenario, law, costs and densities.

Such names may be the user's own. So `files` in the summary lists what a run wrote, only that is
ever replaced, and a name that is taken gives way to a numbered one.
"""

import contextlib
import itertools
import json
import os
import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coverage_control.report.folder import SUMMARY

if TYPE_CHECKING:
    from coverage_control.simulation.run import Run

_OURS = re.compile(
    r"scenario(_\d+)?\.yaml|scenario_files(_\d+)?|cost(_\d+)?\.csv"
    r"|density_changes(_\d+)?\.jsonl|\w+\.py"
)


def listed(summary: Any) -> dict[str, str]:
    """Return the files that a summary names, by role, if they are such as a run writes."""
    files = summary.get("files") if isinstance(summary, dict) else None
    pairs = files.items() if isinstance(files, dict) else ()
    return {role: name for role, name in pairs if isinstance(name, str) and _OURS.fullmatch(name)}


def earlier_companions(folder: Path) -> set[str]:
    """Return the names that the run now in `folder` wrote."""
    with contextlib.suppress(OSError, ValueError, RecursionError):
        return set(listed(json.loads((folder / SUMMARY).read_bytes())).values())
    return set()


def write_companions(run: "Run", stage: Path, folder: Path) -> dict[str, str]:
    """Write the files to `stage`, under names that they may have in `folder`, and return those."""
    from coverage_control.scenario.classes import own_classes, source_files
    from coverage_control.scenario.resolved import write_resolved

    earlier = earlier_companions(folder)

    def is_free(name: str) -> bool:
        return name in earlier or not os.path.lexists(folder / name)

    def free(stem: str, suffix: str = "") -> str:
        numbered = (f"{stem}_{number}{suffix}" for number in itertools.count(2))
        return next(filter(is_free, itertools.chain([stem + suffix], numbered)))

    files = {"scenario": free("scenario", ".yaml"), "cost": free("cost", ".csv")}
    write_resolved(run.scenario, stage / files["scenario"], data := free("scenario_files"))
    if (stage / data).exists():
        files["scenario_files"] = data
    rows = "".join(f"{t:.10g},{c!r}\n" for t, c in zip(run.cost_times, run.costs.tolist()))
    (stage / files["cost"]).write_text(f"time,cost\n{rows}", encoding="utf-8")
    if run.density_changes:
        files["density_changes"] = free("density_changes", ".jsonl")
        with (stage / files["density_changes"]).open("w", encoding="utf-8") as file:
            file.writelines(json.dumps(change._asdict()) + "\n" for change in run.density_changes)
    # In a folder that the user's own scenario looks in, a copy would hide later edits.
    searched = folder.resolve() in {Path(p or "").resolve() for p in (run.scenario.folder, "")}
    for cls in own_classes(run.scenario):
        sources = source_files(cls)
        home = sources.get(cls.__module__, Path()).parent
        for module, path in sources.items() if cls.__module__ != "__main__" else ():
            single = path == home / f"{module}.py" and path.is_file()
            if single and is_free(path.name) and (path.name in earlier or not searched):
                shutil.copyfile(path, stage / path.name)
                files[f"module {module}"] = path.name
    return files


def remove(path: Path) -> None:
    """Remove a file or a folder of an earlier run, and only the link if it is one."""
    if path.name.startswith("scenario_files") and path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
