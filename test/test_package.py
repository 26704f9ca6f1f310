"""The package as a user meets it: its manifest, its imports and the examples in its manual."""

import ast
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import coverage_control

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROSDEP_KEYS = {"PIL": "python3-pil", "tf2_ros": "tf2_ros_py"}


def test_one_version():
    assert MANIFEST.findtext("version") == coverage_control.__version__


def imports_of(files):
    modules = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                modules |= {f"{node.module}.{alias.name}" for alias in node.names}
    return [module.split(".") for module in modules]


def test_imports_point_down_the_table_in_the_manual():
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    layers = re.findall(r"^\| `(\w+)` \|", manual, flags=re.MULTILINE)
    assert set(layers) == {init.parent.name for init in ROOT.glob("coverage_control/*/__init__.py")}
    for place, layer in enumerate(layers):
        imported = imports_of(ROOT.glob(f"coverage_control/{layer}/**/*.py"))
        inside = {path[1] for path in imported if path[0] == "coverage_control"}
        assert not inside & set(layers[:place]), layer
        assert any(path[0] == "rclpy" for path in imported) == (layer == "ros"), layer


def test_nd_stands_apart_from_the_planar_code():
    imported = imports_of(ROOT.glob("coverage_control/nd/*.py"))
    assert {path[1] for path in imported if path[0] == "coverage_control"} == {"nd"}


def test_safety_never_imports_planning():
    files = sorted(ROOT.glob("coverage_control/safety/**/*.py"))
    assert not [path for path in imports_of(files) if path[:2] == ["coverage_control", "planning"]]
    # Nor by way of anything else, even when a supervisor runs.
    code = """if True:
        import sys
        from coverage_control.safety import batch, supervisor
        from coverage_control.scenario.model import Robot, Scenario, Workspace
        robot = Robot("r", (1, 1, 0), 0.2)
        scenario = Scenario(Workspace(((0, 0), (4, 0), (2, 2), (4, 4), (0, 4))), (robot,))
        running = supervisor.Supervisor(scenario, robot, nonce=1, hold=0.1)
        for now in range(5):
            running.observe(now, supervisor.Senses(robot.pose))
            verdict = running.command(now, None)
        print(verdict.mode.name, *sys.modules)
    """
    mode, *loaded = subprocess.check_output(
        [sys.executable, "-c", code], cwd=ROOT, text=True
    ).split()
    assert mode == "DRIVING"
    assert not [name for name in loaded if name.startswith("coverage_control.planning")]


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in anchors, f"{page.name}: {link}"


def test_the_code_that_the_manual_names_exists():
    files = [path for top in ("coverage_control", "test") for path in ROOT.glob(f"{top}/**/*.py")]
    source = "\n".join(path.read_text(encoding="utf-8") for path in files)
    for page in ("safety", "coordination", "protocol", "architecture", "method"):
        for name in re.findall(r"`([\w./]+)`", (ROOT / "docs" / f"{page}.md").read_text("utf-8")):
            if name.endswith(".py"):
                assert any(path.match(name) for path in files), f"{page}.md: {name}"
            elif re.fullmatch(r"([A-Z][a-z]\w+\.|_)\w+", name):
                for part in name.split("."):
                    assert re.search(rf"(def|class) {part}\b", source), f"{page}.md: {name}"


def test_package_xml_names_everything_that_is_imported():
    files = [*ROOT.glob("coverage_control/**/*.py"), *ROOT.glob("launch/*.py")]
    imported = {path[0] for path in imports_of(files)}
    declared = {entry.text for entry in MANIFEST.findall("exec_depend")}
    outside = imported - sys.stdlib_module_names - {"coverage_control"}
    outside -= {"gymnasium", "pettingzoo"}  # Only the extra `rl` needs them, and pip installs that.
    assert {"numpy", "rclpy"} <= outside
    assert not [n for n in outside if not {ROSDEP_KEYS.get(n, n), f"python3-{n}"} & declared]


def test_the_command_starts_without_the_heavy_libraries():
    code = "import sys, coverage_control.cli.main as m; m.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"matplotlib", "scipy", "shapely", "PIL", "rclpy"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in coverage_control.__all__:
        assert getattr(coverage_control, name).__doc__
        assert f"`{name}" in manual
    with pytest.raises(AttributeError, match="simulat"):
        _ = coverage_control.simulat


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL)
    assert len(examples) >= 4
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(examples), "docs/python.md", "exec"), {})
    assert (tmp_path / "team.svg").stat().st_size
