"""Files as they are really saved and typed give the same scenario as a clean one."""

import math
import subprocess
import sys

import bs4
import pytest

from coverage_control.scenario import ScenarioError, ScenarioWarning
from coverage_control.scenario.validation.tables import rows_of
from coverage_control.scenario.validation.text import read_text

pytestmark = pytest.mark.filterwarnings("error::coverage_control.scenario.ScenarioWarning")

CLEAN = """\
# Café, 10 m²
workspace:
  boundary: [[0, 0], [10, 0], [10, 10], [0, 10]]
control: {gain: 0.001, guards: true}
robots:
  - {name: r1, pose: [1, 1, -0.5], model: waffle_pi}
"""
SQUARE = "[[0, 0], [10, 0], [10, 10], [0, 10]]"
OLD_BS4 = pytest.mark.skipif(
    tuple(map(int, bs4.__version__.split(".")[:2])) < (4, 13),
    reason="BeautifulSoup before 4.13 takes the mark of UTF-32 for that of UTF-16",
)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", pytest.param("utf-32", marks=OLD_BS4), "cp1252"]
)
def test_encodings_and_line_ends(load, encoding, newline):
    assert load(CLEAN.replace("\n", newline).encode(encoding)) == load(CLEAN)


@pytest.mark.parametrize("text", ["°", "é", "5 µm", "9 €", '<?xml encoding="koi8-r"?> é'])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("", "cp1252"), *(("\ufeff", e) for e in ("utf-8", "utf-16-le", "utf-16-be"))],
)
def test_a_short_text_is_not_guessed_at(tmp_path, text, mark, encoding):
    (tmp_path / "note").write_bytes((mark + text).encode(encoding))
    assert read_text(tmp_path / "note") == text


@pytest.mark.parametrize("data", [CLEAN.encode("utf-16-le"), CLEAN.encode("utf-16-be"), b"# \x81@"])
def test_other_encodings_are_refused_with_a_remedy(load, data):
    with pytest.raises(ScenarioError, match=r"with a byte-order mark\. Save it as UTF-8\."):
        load(data)


def test_a_stray_nul_is_found(load):
    with pytest.raises(ScenarioError, match="NUL character on line 4"):
        load(CLEAN.replace("true", "true\0"))


def test_a_table_may_come_with_its_code_fence():
    assert list(rows_of("```csv\nx,y\n1,2\n```\n", ",")) == [(2, ["x", "y"]), (3, ["1", "2"])]


def test_reading_an_empty_file_prints_nothing(tmp_path):
    (tmp_path / "empty").touch()
    code = f"import sys, {read_text.__module__} as m; print(m.read_text(m.Path(sys.argv[1])))"
    command = [sys.executable, "-c", code, tmp_path / "empty"]
    assert subprocess.check_output(command, stderr=subprocess.STDOUT, timeout=120) == b"\n"


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("0.001", "1e-3"),
        ("0.001", "+.1E-2"),
        ("0.001", "' 0.001'"),
        ("-0.5", "−0.5"),
        ("[10, 10]", "[010, 10.]"),
        ("true", "Yes"),
        ("waffle_pi", "Waffle Pi"),
        ("  boundary", "\xa0\xa0boundary"),
        ("workspace:", "---\nversion: '1'\nfaults:\ndensity:\nworkspace:"),
        ("model:", "max_speed: null, model:"),
        ("model: waffle_pi", "<<: {model: waffle_pi, name: other}"),
        (SQUARE, "[[0, 0], [10, 0], [10, 10], [0, 10], [0, 0]]"),
        (SQUARE, "[[10, 10], [10, 0], [0, 0], [0, 10]]"),
        (SQUARE, "[[5, 0], [7, 0], [10, 0], [10, 0], [10, 10], [0, 10], [0, 0], [2, 0], [5, 0]]"),
    ],
)
def test_spellings(load, clean, typed):
    assert clean in CLEAN
    assert load(CLEAN.replace(clean, typed)) == load(CLEAN)


@pytest.mark.parametrize("name", ["no", "on", "True", "nan", "e1"])
def test_names_stay_text(load, name):
    scenario = load(CLEAN.replace("r1", name) + f"faults: [{{at: 1, crash: {name}}}]")
    assert scenario.names == scenario.faults[0].robots == (name,)


def test_a_limit_may_be_infinite(load):
    robot = load(CLEAN.replace("model:", "max_acceleration: .inf, model:")).robots[0]
    assert robot.max_acceleration == math.inf


@pytest.mark.parametrize(
    ("blocks", "doubt"),
    [
        ({"robots": "[{name: a, pose: [1, 1, 90], model: burger}]"}, r"pose\[2\].*degrees"),
        ({"workspace": "{boundary: [[0, 0], [5000, 0], [0, 4000]]}"}, "boundary.*millimetres"),
        ({"network": "{delay: 200}"}, "delay.*milliseconds"),
        ({"robots": "[{name: a, pose: [1, 1], model: burger, max_turn_rate: 90}]"}, "degrees"),
        ({"robots": "[{name: a, pose: [1, 1], model: burger, max_speed: 1}]"}, "max_wheel_speed"),
        ({"faults": "[{at: 1, crash: r1}, {at: 2, crash: r1}]"}, "not restarted"),
        ({"faults": "[{at: 1, partition: r1}]"}, "cuts nobody off"),
    ],
)
def test_doubtful_values_warn_and_load(load, blocks, doubt):
    with pytest.warns(ScenarioWarning, match=rf"team.yaml:\d: .*{doubt}"):
        load(**blocks)


def test_a_start_within_the_pose_errors_warns(load):
    pair = "[{name: a, pose: [1, 1], body_radius: 0.2}, {name: b, pose: [%g, 1], body_radius: 0.2}]"
    with pytest.warns(ScenarioWarning, match=r"robots\[1\] starts 0.15 m from a.* need 0.2 m"):
        load(robots=pair % 1.55, control="{pose_error: 0.1}")
    assert load(robots=pair % 1.6, control="{pose_error: 0.1}").names == ("a", "b")
    assert load(robots=pair % 1.4).names == ("a", "b")


def test_a_boundary_of_very_many_corners_warns(load):
    arch = [[x / 100, 10 - (x / 200) ** 2] for x in range(-600, 601)]
    with pytest.warns(ScenarioWarning, match="boundary has 1,201 corners"):
        load(workspace=f"{{boundary: {arch}}}", robots="[{name: a, pose: [0, 5], model: burger}]")
