"""`sweep`, as it is typed."""

import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import coverage_control as cc
from coverage_control.cli import sweep_command

TEAM = """\
workspace: {boundary: [[0, 0], [4, 0], [4, 2], [0, 2]]}
control: {law: "swept:Wander", law_options: {reach: 1}}
robots:
  - {name: a, pose: [0.6, 1, 0], body_radius: 0.2, drive: holonomic}
  - {name: b, pose: [1.4, 1, 0], body_radius: 0.2}
"""
LAWS = """\
import os, random, time
import coverage_control as cc
from swept_helper import SIDE

class Wander(cc.Law):
    def __init__(self, reach): self.reach = reach
    def goal(self, seen): return random.random() * self.reach, SIDE
class Raises(cc.Law):
    def goal(self, seen): return 1 / 0
class Dies(cc.Law):
    def goal(self, seen): os._exit(3)
class Hangs(cc.Law):
    def goal(self, seen):
        if os.path.exists("hang"):
            print("hanging", flush=True)
            time.sleep(600)
        return seen.centroid
"""
METRICS = """\
from swept_scale import SCALE

def end_x(run): return SCALE * run.poses[-1, 0, 0]
def odd_only(run): return 1 / (run.seed % 2)
def needs_two(run, other): return 0
"""
SHORT = "sweep team.yaml --duration 0.2 --out out"


@pytest.fixture(autouse=True)
def team(tmp_path, monkeypatch, write_module):
    monkeypatch.chdir(tmp_path)
    Path("team.yaml").write_text(TEAM)
    write_module("swept", LAWS)
    write_module("swept_helper", "SIDE = 1")
    write_module("swept_metrics", METRICS)
    write_module("swept_scale", "SCALE = 1")


def rows(folder="out"):
    with Path(folder, "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_law_with_options_is_compared_and_each_row_repeats(command):
    vary = "--vary control.law_options.reach=2,3 --set network.loss=0.3"
    status, out, err = command(f"{SHORT} --laws active,swept:Wander --seeds 2 {vary}")
    assert (status, "6/6 runs" in err, "swept:Wander" in out) == (0, True, True)
    table = rows()
    cases = [("active", ""), ("swept:Wander", "2"), ("swept:Wander", "3")]
    assert [(row["law"], row["control.law_options.reach"]) for row in table] == cases * 2
    assert [len({row["cost_initial"] for row in part}) for part in (table[:3], table)] == [1, 2]
    best = min(float(row["cost_final"]) for row in table[:3])
    assert float(table[1]["cost_over_best"]) == pytest.approx(float(table[1]["cost_final"]) / best)
    assert command(table[-1]["command"].removeprefix("coverage_control") + " --out one")[0] == 0
    assert cc.read_outputs("one").summary["cost_final"] == float(table[-1]["cost_final"])
    assert sorted(path.name for path in Path("out").glob("[!.]*")) == ["sweep.csv", "sweep.png"]


def test_the_files_starts_can_be_kept(command):
    status, out, _ = command("sweep --law active team.yaml --seeds 2 --duration 0.1 --starts file")
    assert (status, "Every seed gave the same run" in out) == (0, True)
    start = cc.simulate(cc.load_scenario("team.yaml"), 0).cost_initial
    assert {float(row["cost_initial"]) for row in rows(*Path("runs").iterdir())} == {start}


def test_a_law_that_fails_or_kills_its_process_spoils_only_its_own_rows(command):
    status, out, _ = command(f"{SHORT} --law swept:Dies active swept:Raises --seeds 2")
    assert status == 1
    assert "swept.py:9: ZeroDivisionError" in out
    outcomes = [(bool(row["error"]), row["failed_laws"]) for row in rows()]
    assert outcomes == [(True, ""), (False, "0"), (False, "2")] * 2


def test_a_sweep_grows_but_never_mixes(command, write_module):
    command(f"{SHORT} --seeds 2")
    first = rows()
    with Path("out/.sweep.jsonl").open("a") as journal:
        journal.write('{"run": {"cut short')
    assert "Resuming: 2 of 3 runs" in command(f"{SHORT} --seeds 3")[2]
    assert rows()[:2] == first

    def refusal(more=""):
        status, _, err = command(f"{SHORT} --seeds 3 {more}")
        assert (status, len(rows())) == (2, 3)
        return err

    assert "another scenario" in refusal("--set control.gain=2")
    assert "another --duration" in refusal("--duration 1")
    assert "other --starts" in refusal("--starts file")
    assert "does not ask for" in refusal("--law active")
    write_module("swept_helper", "SIDE = 1.5")
    assert "edited since" in refusal()
    assert command(f"{SHORT} --seeds 1 --overwrite")[0] == 0
    assert len(rows()) == 1


def test_metrics_reach_the_table_the_csv_and_the_figure(command):
    line = f"{SHORT} --seeds 2 --metric swept_metrics:end_x --metric =odd=swept_metrics:odd_only"
    status, out, _ = command(line)
    table = rows()
    mean = sum(float(row["end_x"]) for row in table) / 2
    assert status == 0
    assert out.splitlines()[0].split()[-4:] == ["mean", "end_x", "mean", "=odd"]
    assert out.splitlines()[1].split()[-2:] == [f"{mean:.6g}", "1"]
    assert "=odd has no value on 1 of 2 seeds, first on 0" in out
    assert "swept_metrics.py:4: ZeroDivisionError" in table[0]["metric_failure"]
    assert [row["'=odd"] for row in table] == ["", "1.0"]

    _, out, err = command(f"{line} --plot end_x --name end_x=Reach --title Mine --format svg")
    assert "Resuming: 2 of 2 runs" in err
    assert "Picture: out/sweep.svg" in out
    svg = Path("out/sweep.svg").read_text("utf-8")
    assert (">Reach<" in svg, ">Mine<" in svg, "Time (s)" in svg) == (True, True, False)

    status, out, err = command(f"{line} --plot estimate_error")
    assert (status, "Picture" in out, rows()) == (0, False, table)
    assert "no run has a value for estimate_error" in err
    assert "sweep.svg is from an earlier sweep" in err


def test_runs_with_other_metrics_never_mix(command, write_module):
    line = f"{SHORT} --seeds 1 --metric swept_metrics:end_x"
    command(line)
    first = rows()
    assert "other metrics" in command(f"{line} swept_metrics:odd_only")[2]
    assert "other metrics" in command(f"{SHORT} --seeds 2")[2]
    write_module("swept_scale", "SCALE = 2.5")
    assert "edited since" in command(line)[2]
    assert rows() == first


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_it_resumes_after_being_stopped_in_a_law_that_hangs(command, stop, status):
    line = f"{SHORT} --law active swept:Hangs --seeds 2 --jobs 1"
    Path("hang").touch()
    with subprocess.Popen(
        [sys.executable, "-m", "coverage_control", *line.split()],
        env={**os.environ, "PYTHONPATH": str(Path(cc.__file__).parents[1])},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"hanging\n"
        assert "Another sweep is writing" in command(line)[2]
        process.send_signal(stop)
        # The pipes close only once the worker has gone too.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, len(rows())) == (status, 1)
    Path("hang").unlink()
    assert "Resuming: 1 of 4 runs" in command(line)[2]
    assert len(rows()) == 4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--law activ", "--law activ: control.law cannot be 'activ'. Did you mean active?"),
        ("--law active,os:getcwd", "no subclass of cc.Law"),
        ("--vary control.gain=1,-1", "--vary control.gain=-1: control.gain must be positive"),
        ("--vary control.gain", "write key=values"),
        ("--vary control.gain=", "give the values"),
        ("--law active swept:Wander --vary control.law_options.rech=1,2", "rech"),
        ("--metric end_x", "Name a function as module:function"),
        ("--metric swept_metrics:end", "It has end_x, odd_only, needs_two."),
        ("--metric swept_metrics:SCALE", "which is no function"),
        ("--metric swept_metrics:needs_two", "must take one argument"),
        ("--metric distance=swept_metrics:end_x", "has that column already"),
        ("--metric swept_metrics:end_x end_x=swept_metrics:odd_only", "is called end_x too"),
        ("--plot distanse", "Did you mean distance? Choose from seed, cost_initial"),
        ("--plot law", "it holds text"),
        ("--vary robots.all.drive=holonomic --plot robots.all.drive", "it holds text"),
        ("--name active", "write old=new"),
        ("--format jpg", "Choose from png, pdf, svg"),
        ("--seeds 0", "0 runs"),
        ("--seeds 9-3", "--seeds 9-3"),
        ("--seeds 0-99999999999", "a sweep takes"),
        ("--set robots.body_radius=0.39 --set control.safety_margin=0.7", "too crowded"),
    ],
)
def test_bad_input_is_refused_before_any_run(command, words, cause):
    status, _, err = command(f"{SHORT} {words}")
    assert (status, Path("out").exists()) == (2, False)
    assert cause in err


@pytest.mark.parametrize(
    ("words", "exact", "seeds"),
    [
        ("", "", 10),
        ("20", "", 20),
        ("5-7", "", [5, 6, 7]),
        ("1,2 4..5", "", [1, 2, 4, 5]),
        ("", "7", [7]),
    ],
)
def test_spellings_of_seeds(words, exact, seeds):
    assert sweep_command._seeds(words.split(), exact.split()) == seeds


@pytest.mark.parametrize(
    ("words", "values"),
    [
        *((words, ["1", "2"]) for words in ("k=1,2", "k=1 2", "k=1, 2", "k=[1,2]", "k=1 k=2")),
        ("k=[1,2],[3,4]", ["[1,2]", "[3,4]"]),
        ("k='a,b',null", ["'a,b'", "null"]),
    ],
)
def test_spellings_of_values(words, values):
    assert [each.text for each in sweep_command._vary(words.split())["k"]] == values
