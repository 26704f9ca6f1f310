"""The scenarios that ship in `config/`, wherever the package is installed."""

import os
from pathlib import Path

from coverage_control.scenario.validation.problems import ScenarioError, suggest
from coverage_control.scenario.validation.text import read_text, require_file

SCHEMA_LINE = "# yaml-language-server: $schema="
_SHARE = Path("share", "coverage_control", "config")


def config_dir() -> Path:
    """Return the folder of bundled scenarios that belongs to this copy of the code."""
    here = Path(os.path.abspath(__file__))
    # A checkout has it beside the package. pip and colcon put it under a prefix above the package.
    folders = [here.resolve().parents[2] / "config"]
    folders += [prefix / _SHARE for prefix in here.parents]
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders += [Path(prefix) / _SHARE for prefix in prefixes if prefix]
    for folder in folders:
        if os.path.isfile(folder / "demo.yaml"):
            return folder
    raise ScenarioError(f"This install has no {_SHARE}, so no bundled scenarios. Reinstall it.")


def bundled_scenarios() -> dict[str, Path]:
    """Return the bundled scenarios by name. The maps and data that they use are in subfolders."""
    return {path.stem: path for path in sorted(config_dir().glob("*.yaml"))}


def describe_scenario(path: Path) -> str:
    """Return a scenario's one-line description: its first line, but for that of a schema."""
    lines = read_text(path).split("\n", 2)
    first = next((line for line in lines[:2] if not line.startswith(SCHEMA_LINE)), "")
    return first.lstrip("# ").strip() if first.startswith("#") else ""


def find_scenario(scenario: str | os.PathLike[str]) -> Path:
    """Return the file that a path or a bundled name stands for. A file of that name comes first."""
    text = os.fspath(scenario)
    path = Path(os.path.expanduser(text) if text.startswith("~/") else text)
    if os.path.isfile(path):
        return path
    if os.sep not in text:
        bundled = bundled_scenarios()
        if (name := text.lower().removesuffix(".yaml")) in bundled:
            return bundled[name]
        if not path.suffix and not os.path.exists(path):
            hint = suggest(text, bundled)
            raise ScenarioError(f"{text}: there is no such file or bundled scenario. {hint}")
    require_file(path)
    return path
