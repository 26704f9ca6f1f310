import csv
import json
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from coverage_control.report import OutputError, outputs, prepare_output, read_outputs, save

VERSION_1 = Path(__file__).parent / "version1"
FILES = ["cost.csv", "coverage.png", "scenario.yaml", "summary.json", "trajectory.csv"]


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_saved_run_reads_back(scripted_run, tmp_path):
    names = ("nan", 'a,"b" 5%s $\\x$')
    run = scripted_run(names=names)
    folder = save(run, tmp_path / "my runs" / "one")
    assert listing(folder) == FILES
    stored = read_outputs(folder)
    assert stored.names == names
    np.testing.assert_allclose(stored.poses, run.poses, atol=1e-9)
    np.testing.assert_allclose(stored.times, run.times)
    assert (stored.cost_times.tolist(), stored.costs.tolist()) == (
        run.cost_times.tolist(),
        run.costs.tolist(),
    )
    assert stored.summary["converged"] is True
    assert "bytes_received_per_robot_per_second" not in stored.summary


def test_version_1_is_still_read_and_written(scripted_run, tmp_path):
    old = read_outputs(VERSION_1)
    assert old.names == ("a", "b")
    assert old.poses[-1].tolist() == [[3.6, 2, 0], [4, 2, 1]]
    new = read_outputs(save(scripted_run(3.6, bytes_received=700, share_in_range=0.5), tmp_path))
    np.testing.assert_allclose(new.poses, old.poses)
    del old.summary["verdict"]  # Its wording is free to change.
    for robot in new.summary["robots"]:
        del robot["mass"]  # Later releases may add keys.
    assert {key: new.summary[key] for key in old.summary} == old.summary
    with (tmp_path / "trajectory.csv").open(newline="") as file:
        assert next(csv.reader(file))[:5] == ["time", "robot", "x", "y", "theta"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("summary.json", json.dumps({"version": 2}), "version is 2"),
        ("summary.json", "{", "summary.json"),
        ("trajectory.csv", "t,x\n", "time,robot"),
        ("trajectory.csv", "time,robot,x,y,theta\n0,a,1,1,0\n0,b,2,2,0\n1,a,1,1,0\n", "each robot"),
        ("trajectory.csv", "time,robot,x,y,theta\n,,,,\n \n0,a,n/a,1,0\n", "line 4 .*'n/a'"),
        ("trajectory.csv", "time,robot,x,y,theta\n0,a,1,1,0\n1,a,1", "line 3 lacks a number"),
    ],
)
def test_damaged_outputs_are_refused(tmp_path, name, text, cause):
    folder = Path(shutil.copytree(VERSION_1, tmp_path / "run"))
    (folder / name).write_text(text)
    with pytest.raises(OutputError, match=cause):
        read_outputs(folder)


def test_an_earlier_run_is_replaced_only_on_request(scripted_run, tmp_path):
    for name in ("summary.json", "coverage.gif", "notes.txt"):
        (tmp_path / name).write_text("old")
    with pytest.raises(OutputError, match="--overwrite"):
        save(scripted_run(), tmp_path)
    prepare_output(tmp_path, overwrite=True)
    assert (tmp_path / "summary.json").read_text() == "old"
    save(scripted_run(), tmp_path, overwrite=True)
    assert listing(tmp_path) == sorted([*FILES, "notes.txt"])


def test_the_users_own_files_are_never_replaced(scripted_run, tmp_path):
    own = ["cost.csv", "scenario.yaml"]
    for name in own:
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        files = read_outputs(save(scripted_run(), tmp_path, overwrite=True)).summary["files"]
        assert files == {"scenario": "scenario_2.yaml", "cost": "cost_2.csv"}
    assert [(tmp_path / name).read_text() for name in own] == ["mine", "mine"]


def test_a_summary_cannot_have_other_files_removed(scripted_run, tmp_path):
    folder = save(scripted_run(), tmp_path / "run")
    kept = [tmp_path / "cost.csv", folder / "notes.txt"]
    for path in kept:
        path.touch()
    files = {"cost": "../cost.csv", "scenario": "notes.txt", "more": str(kept[0])}
    (folder / "summary.json").write_text(json.dumps({"files": files}))
    save(scripted_run(), folder, overwrite=True)
    assert all(path.exists() for path in kept)


def test_default_folders_are_always_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({prepare_output() for _ in range(3)}) == 3
    assert len(listing(tmp_path / "runs")) == 3


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="not a folder"):
        prepare_output(tmp_path / "file")
    with pytest.raises(OutputError, match="Cannot write to"):
        prepare_output(tmp_path / "file" / "below")


@pytest.mark.skipif(os.geteuid() == 0, reason="root can write to a read-only folder")
def test_a_read_only_folder(tmp_path):
    tmp_path.chmod(0o500)
    with pytest.raises(OutputError, match="Permission denied"):
        prepare_output(tmp_path)


def test_a_full_disk_leaves_the_earlier_run(scripted_run, tmp_path, monkeypatch):
    def fail(run, path, files):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    folder = Path(shutil.copytree(VERSION_1, tmp_path / "run"))
    monkeypatch.setattr(outputs, "write_summary", fail)
    with pytest.raises(OutputError, match="No space left"):
        save(scripted_run(), folder, overwrite=True)
    assert listing(folder) == listing(VERSION_1)
    assert read_outputs(folder).poses[-1, 0, 0] == 3.6


def test_ctrl_c_while_writing_leaves_whole_files(scripted_run, tmp_path, monkeypatch):
    write = outputs.write_summary

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        write(*arguments)

    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(outputs, "write_summary", interrupted)
    assert len(read_outputs(save(scripted_run(), tmp_path)).times) == 8
    with Image.open(tmp_path / "coverage.png") as picture:
        picture.verify()
    assert signal.getsignal(signal.SIGINT) is handler
