"""The browser page on real nodes, and the same state for programs."""

import json
import os
import signal
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import CLI
from steering import answer, give_every_order, row
from teams import huddle

from benchmarks.browser import URL, on_screen, open_page

pytestmark = pytest.mark.long


def url_of(ros, child):
    return ros.until(lambda: URL.search(child.output))[0]


def process_of(swarm, word):
    (pid,) = (p for p in swarm.descendants() if word in Path(f"/proc/{p}/cmdline").read_text())
    return pid


def test_nodes_obey_each_order_and_a_killed_one_looks_stale(ros, browser):
    path = ros.scenario(huddle(3, lidar=True), (6, 3))
    swarm = ros.start([*CLI, "swarm", path, "--duration", "900", "--view", "--no-browser"])
    page = open_page(browser, url_of(ros, swarm))
    assert not page.get_by_role("button", name="Pause").is_visible()
    for layer in ("lidar hits", "goals", "links", "cells"):
        page.get_by_label(layer).wait_for()
    give_every_order(page)

    # A viewer that comes late learns of the hot spot and the zone from the robots.
    os.kill(process_of(swarm, "\0view\0"), signal.SIGKILL)
    page.locator(".stale").get_by_text("Reconnecting.").wait_for()
    density = page.evaluate("state['image/density'].url")
    page.close()
    page = open_page(browser, url_of(ros, ros.start([*CLI, "view", path, "--no-browser"])))
    page.get_by_text("Remove west").wait_for()
    ros.until(lambda: page.evaluate("state['image/density']?.url") == density)

    os.kill(process_of(swarm, "__ns:=/r3"), signal.SIGKILL)
    row(page, "r3", "silent").wait_for()
    page.get_by_role("button", name="Stop").click()
    assert answer(page, "unconfirmed", "") == "Confirmed stopped: r1, r2. NOT confirmed: r3."
    assert not page.errors
    swarm.send_signal(signal.SIGINT)
    ros.wait(swarm)
    assert "with no contact" in swarm.output


def test_a_swarm_with_a_page_opens_it_on_a_screen_and_ends_by_itself(ros):
    opened = ros.folder / "opened"
    program = ros.folder / "browser"
    program.write_text(f'#!/bin/sh\necho "$1" > {opened}\n')
    program.chmod(0o755)
    command = [*CLI, "swarm", ros.scenario(huddle(2)), "--view"]
    swarm = ros.start(command, DISPLAY=":99", BROWSER=str(program))
    assert ros.wait(swarm) == 0
    assert "Settled after" in swarm.output
    assert opened.read_text().strip() == url_of(ros, swarm)


def test_spot_moves_the_team_and_status_gives_json(ros):
    path = ros.scenario(huddle(2), (6, 3))
    ros.start([*CLI, "swarm", path, "--duration", "900"])
    ros.until(lambda: len(ros.reports.latest) == 2)
    patiently = (path, "--timeout", "60")
    assert "outside the room" in ros.cli("spot", *patiently, "--to", "9", "1").output
    assert "(5, 1): r1, r2" in ros.cli("spot", *patiently, "--to", "5", "1").output
    assert not ros.cli("zone", "a", *patiently, "--box", "0", "0", "1", "1", "--closed").returncode
    ros.until(lambda: max((each.pose or (0,))[0] for each in ros.reports.latest.values()) > 4.8)

    state = json.loads(ros.cli("status", path, "--json").output.splitlines()[-1])
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert state["zones"] == [{"name": "a", "vertices": square, "weight": 0, "closed": True}]
    assert [(robot["name"], robot["hears"]) for robot in state["robots"]] == [
        ("r1", ["r2"]),
        ("r2", ["r1"]),
    ]
    assert max(robot["goal"][0] for robot in state["robots"]) > 4.8


def test_the_page_shows_no_hot_spot_that_the_team_ignores_and_names_strangers(ros, browser):
    ros.start([*CLI, "swarm", ros.scenario(huddle(2)), "--duration", "900", "--no-clicks"])
    ros.until(lambda: len(ros.reports.latest) == 2)
    path = ros.scenario(huddle(1), name="one.yaml")
    view = ros.start([*CLI, "view", path, "--no-browser", "--timeout", "3"])
    page = open_page(browser, url_of(ros, view))
    page.get_by_text("but they get orders: r2.").wait_for()
    page.get_by_text("Move hot spot").click()
    page.mouse.click(*on_screen(page, 3, 2))
    assert "nobody" in answer(page, "unconfirmed", "hot spot")
    assert page.evaluate("state['image/density']") is None
