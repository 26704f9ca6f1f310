"""Each mistake is refused with its file, line, key and cause."""

import os

import pytest

from coverage_control.scenario import ScenarioError, load_scenario
from coverage_control.scenario.validation import limits

ROOM = "workspace: {boundary: [[0, 0], [10, 0], [10, 10], [0, 10]]}\n"
TABLE = "{boundary: [[0, 0], [9, 0], [0, 9]], %s: [[[%g, 0], [3, 0], [3, 3], [%g, 3]]]}"


def robot(**keys):
    keys = {"name": "a", "pose": "[1, 1, 0]", "body_radius": 0.2} | keys
    return {"robots": "[{" + ", ".join(f"{key}: {value}" for key, value in keys.items()) + "}]"}


def hot_spot(text):
    return {"density": f"{{gaussians: [{{{text}}}]}}"}


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        (robot(body_radius=-1), "2: robots[0].body_radius must not be negative, but is -1."),
        (robot(body_radius=".nan"), "2: robots[0].body_radius must be a finite number"),
        (robot(body_radius="20cm"), "not '20cm'. Write a bare number of metres."),
        (robot(body_radius="'0,2'"), "Write a decimal point: 0.2."),
        (robot(body_radius="0,2"), "Is that a decimal comma?"),
        (robot(body_radius="true"), "body_radius must be a number, not 'true'"),
        (robot(body_radius="null"), "robots[0] needs a body_radius, or a model: burger"),
        (robot(body_radius=124), "2: warning: robots[0].body_radius is 124, which looks like mil"),
        (robot(name="tb-2"), "Try tb_2."),
        (robot(name="007"), "'007' is not a ROS name"),
        (robot(name="a" * 40), "has 40 characters; the limit is 32"),
        (robot(model="burgr"), "robots[0].model cannot be 'burgr'. Did you mean burger?"),
        (robot(drive="omni"), "Choose from differential, holonomic."),
        (robot(reverse="maybe"), "reverse must be true or false, not 'maybe'"),
        (robot(max_speed=0), "max_speed must be positive"),
        (robot(max_wheel_speed=1), "max_wheel_speed needs a wheel_separation"),
        (robot(turn_margin=0.01), "below the safety_margin of 0.05"),
        (robot(lidar="{range_max: 0.1}"), "lidar needs a range_max above"),
        (robot(lidar="{beams: 9.5}"), "beams must be a whole number"),
        (robot(pose="[1, 1, 0, 0]"), "pose must be [x, y, angle], not a list of 4"),
        (robot(pose="[12, 1]"), "robots[0] (a) stands 2 m outside the workspace"),
        (robot(pose="[0.15, 1]"), "robots[0] (a) reaches 0.05 m outside the workspace"),
        ({"robots": "[]"}, "2: robots is missing or empty"),
        ({"workspace": ""}, "1: workspace needs a map or a boundary"),
        ({"workspace": "{boundary: [[0, 0], [4, 4], [4, 0], [0, 4]]}"}, "itself at (2, 2)"),
        ({"workspace": "{boundary: [[0, 3], [2, -3], [-3, 1], [3, 1], [-2, -3]]}"}, "crosses"),
        ({"workspace": "{boundary: [[0, 0], [1, 1], [2, 2]]}"}, "encloses no area"),
        ({"workspace": TABLE % ("obstacles", 0, 0)}, "stands inside workspace.obstacles[0]"),
        ({"workspace": TABLE % ("unmapped", 1.1, 1.1)}, "workspace.unmapped[0] by 0.024 m"),
        ({"workspace": "{obstacles: [[0, 0], [1, 0], [1, 1]]}"}, "Put one more [ ] round it"),
        (hot_spot("center: [1, 1], std: 0"), "3: density.gaussians[0].std must be positive"),
        (hot_spot("center: [1, 1]"), "std is missing"),
        (hot_spot("center: [1, 1], covariance: [[1, 2], [2, 1]]"), "positive definite"),
        (hot_spot("center: [1, 1], covariance: [[1, 0], [0.5, 1]]"), "must be symmetric"),
        (hot_spot("std: 1, path: [[2, 0, 0], [1, 0, 0]]"), "path[1] is at 1 s"),
        ({"density": "{uniform: 0}"}, "density is zero everywhere"),
        ({"density": "{grid: {values: [[1, 2], [3]]}}"}, "all of one length"),
        ({"density": "{image: team.yaml}"}, "is not a PGM, PNG, BMP or JPEG image"),
        ({"density": "{functions: [os.system]}"}, "must be a Python function"),
        ({"control": "{law: }"}, "control.law is empty"),
        ({"control": "{gain:1}"}, "Put a space after the colon."),
        ({"network": "{loss: 30}"}, "For 30%, write 0.3."),
        ({"faults": "[{at: 1, crash: r11}]"}, "not in the team. Did you mean r1?"),
        ({"faults": "[{at: 5, until: 5, mute: r1}]"}, "until is 5, which is not after"),
        ({"faults": "[{at: 1, until: 5, crash: r1}]"}, "until does not go with crash"),
        ({"faults": "[{at: 1, mute: r1, deaf: r1}]"}, "needs exactly one of"),
        ({"faults": "[{crash: r1}]"}, "faults[0].at is missing"),
    ],
)
def test_bad_values(refusal, blocks, message):
    assert message in refusal(**blocks)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "team.yaml:1: the file is empty."),
        ("# only a comment\n---\n", "team.yaml:1: the file is empty."),
        ("- 1\n", "team.yaml:1: the top level must be a mapping"),
        ("workspace:\n\tboundary: []\n", "team.yaml:2: has a tab"),
        (ROOM + "robots: [{name: a\ncontrol: 1\n", "what opens on line 2"),
        (ROOM + "robots: 'a\n\n", "team.yaml:2: is not valid YAML"),
        (ROOM + "a: \x07\n", "team.yaml:2: holds the control character U+0007"),
        (ROOM + ROOM, "team.yaml:2: the key 'workspace' is repeated; it is also on line 1."),
        (ROOM + "---\n" + ROOM, "team.yaml:3: a second document"),
        (f"```yaml\n{ROOM}```\n", "team.yaml:1: has a code fence"),
        ("a: &a [*a]", "*a names no complete &a"),
        ("a: !!python/object/apply:os.getcwd []", "Write plain values only."),
        ("image: a.pgm\nresolution: 0.05\n", "is that of a Nav2 map"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "team.yaml: is not text"),
    ],
)
def test_bad_documents(refusal, content, message):
    assert message in refusal(content)


def test_all_mistakes_come_at_once_in_file_order_with_no_echoes(refusal):
    text = ROOM + (
        "robots:\n"
        "  - {name: r1, pose: [1, 1, 0], body_radius: 0.5}\n"
        "  - name: r2\n"
        "    pose: [5, 5, 0]\n"
        "    body_raduis: 0.5\n"
        "  - {name: r3, pose: [1.96, 1, 0], body_radius: 0.5}\n"
        "  - {name: r1, pose: [8, 8, 0], body_radius: 0.5}\n"
        "control: {rate: fast}\n"
    )
    assert refusal(text).splitlines() == [
        "team.yaml:6: robots[1] has the unknown key 'body_raduis'. Did you mean body_radius?",
        "team.yaml:7: robots[2] (r3) overlaps r1 by 0.04 m at the start. "
        "Move one of them, or lower body_radius.",
        "team.yaml:8: robots[3].name repeats 'r1', the name of robots[0]. Rename one.",
        "team.yaml:9: control.rate must be a number, not 'fast'. Write a bare number of Hz.",
    ]


def test_a_later_version_is_the_only_complaint(refusal):
    assert refusal(version=2, drones="[]") == (
        "team.yaml:3: version is 2, but this release reads up to 1. Upgrade coverage_control."
    )


def test_what_is_not_a_file(tmp_path):
    (tmp_path / "team.yaml").touch()
    os.mkfifo(tmp_path / "pipe.yaml")
    for path, cause in [
        (tmp_path / "taem.yaml", "taem.yaml: there is no such file. Did you mean team.yaml?"),
        (tmp_path, "is a folder"),
        (tmp_path / "pipe.yaml", "is not a regular file"),
        ("turtlebot", "no such file or bundled scenario. Did you mean turtlebots?"),
    ]:
        with pytest.raises(ScenarioError, match=cause):
            load_scenario(path)


def test_limits(refusal):
    assert "limit is 16,000,000" in refusal(b"#" * (limits.FILE_BYTES + 1))
    assert "limit of 20 levels" in refusal("[" * 100_000)
    laughs = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))
    assert "limit of 500,000 values" in refusal(laughs)
    assert "limit of 100,000 aliases" in refusal(f"[&a x{', *a' * (limits.ALIASES + 1)}]")
    assert "limit is 20,000" in refusal(robots=f"[{'x,' * (limits.ROBOTS + 1)}]")
    ring = f"[{'x,' * (limits.VERTICES + 1)}]"
    assert "limit is 20,000" in refusal(workspace=f"{{boundary: {ring}}}")
    assert "limit of 20,000 vertices" in refusal(workspace=f"{{obstacles: [{ring}]}}")


def test_one_overlap_is_found_in_a_large_team(refusal):
    team = [f"{{name: r{n}, pose: [{n + 1}, 1], body_radius: 0.1}}" for n in range(300)]
    team.append("{name: late, pose: [8, 1.55], body_radius: 0.5}")
    workspace = "{boundary: [[0, 0], [302, 0], [302, 3], [0, 3]]}"
    (line,) = refusal(workspace=workspace, robots=f"[{', '.join(team)}]").splitlines()
    assert "(late) overlaps r7 by 0.05 m" in line


def test_a_flood_of_mistakes_is_cut_short(refusal):
    team = ", ".join(f"{{name: r{n}, pose: [1, 1], model: burger}}" for n in range(200))
    lines = refusal(robots=f"[{team}]").splitlines()
    assert len(lines) == limits.REPORTED + 1
    assert lines[-1].startswith("There are more mistakes")
