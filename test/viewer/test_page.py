"""The page in a real browser, on simulations and stored runs. test/ros has it on real nodes."""

import signal

import numpy as np
import pytest
from steering import answer, bodies, give_every_order, pixel, row, send, until

import coverage_control as cc
from benchmarks.browser import PHONE, on_screen, open_page
from coverage_control.report.replay import rebuild
from coverage_control.scene.colors import SILENT

MARKUP = "<img src=x onerror='document.title=1'><b>bold"


def clock(page):
    return page.evaluate("state.clock.time")


def pause(page):
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Play").wait_for()


@pytest.mark.long
def test_a_simulation_obeys_each_order_and_its_folder_keeps_them(browser, serve, team, tmp_path):
    command = serve("simulate", team(), "--out", "run")
    page = open_page(browser, command.url)
    page.get_by_label("Speed").select_option("5")
    give_every_order(page)
    command.send_signal(signal.SIGINT)
    assert "with no contact" in command.communicate()[0]
    page.locator(".stale").get_by_text("The viewer has ended.").wait_for()
    assert not page.errors

    run = rebuild(cc.read_outputs(tmp_path / "run"), tmp_path / "run", pytest.fail)
    east, sent, west = run.scenario.orders
    assert (east.zone, east.closed, sent.to, west.weight) == ("east", True, (0.3, 2.7), 500)
    assert east.until <= sent.at < sent.until < west.at < west.until == np.inf
    assert len(run.density_changes) == 1


def test_a_simulation_is_paused_and_sped_up_and_is_then_the_same_run(browser, serve, tmp_path):
    command = serve("simulate", "office", "--duration", 40, "--set", "control.rate=2", "--out", "r")
    page = open_page(browser, command.url)
    pause(page)
    paused_at = clock(page)
    frame = page.evaluate("lastFrame.number")
    until(page, lambda: page.evaluate("lastFrame.number") > frame + 15)
    assert clock(page) == paused_at < 40
    page.get_by_label("Speed").select_option("100")
    page.get_by_role("button", name="Play").click()
    page.get_by_text("stored run").wait_for()
    assert page.get_by_label("Timeline").input_value() == "40"
    command.send_signal(signal.SIGINT)
    assert command.wait() == 0
    unwatched = cc.simulate(cc.load_scenario("office", {"control.rate": 2}), 40)
    assert cc.read_outputs(tmp_path / "r").poses == pytest.approx(unwatched.poses, abs=1e-5)


def test_a_replay_has_a_timeline_and_layers_and_takes_no_orders(browser, serve, team, tmp_path):
    robot = {"sensor_range": 1.0, "lidar": True, "battery": {"endurance": 9000, "charge_time": 9}}
    room = {"boundary": [[0, 0], [6, 0], [6, 3], [0, 3]], "chargers": [[5.5, 2.5, 0]]}
    zone = {
        "at": 2,
        "until": 6,
        "zone": "spill",
        "vertices": [[5, 0], [6, 0], [6, 1]],
        "closed": True,
    }
    blocks = {"faults": [{"at": 7, "crash": "r1"}], "orders": [zone], "control": {"rate": 5}}
    run = cc.simulate(team(robot=robot, workspace=room, **blocks), 10)
    folder = cc.save(run, tmp_path / "run")
    files = sorted(folder.iterdir())
    page = open_page(browser, serve("replay", folder).url)
    assert not page.get_by_role("button", name="Stop").is_visible()
    page.locator("#notice", has_text="2 of 3 robots are working").wait_for()
    page.get_by_label("Speed").select_option("100")
    row(page, "r1", "silent").wait_for()
    page.get_by_role("button", name="Play").wait_for()

    page.get_by_label("Timeline").fill("4")
    until(page, lambda: clock(page) == pytest.approx(4))
    drawn = bodies(page)
    assert [place for place, _ in drawn] == pytest.approx(run.poses[20, :, :2], abs=1e-3)
    assert [pixel(page, *place) for place, _ in drawn] == [color for _, color in drawn]
    row(page, "r1").get_by_text("charge 100%").wait_for()
    for layer in ("cells", "trails", "links", "ranges", "lidar hits", "zones", "idleness"):
        before = page.evaluate("draw() || map.canvas.toDataURL()")
        page.get_by_label(layer, exact=True).click()
        assert page.evaluate("draw() || map.canvas.toDataURL()") != before, layer
    page.get_by_text("unseen for 0").get_by_text("4 s").wait_for()
    assert sorted(folder.iterdir()) == files
    assert not page.errors


def test_a_crashed_robot_looks_stale_and_is_named_as_not_confirming(browser, serve, team):
    page = open_page(browser, serve("simulate", team(faults=[{"at": 1, "crash": "r3"}])).url)
    page.get_by_label("Speed").select_option("5")
    row(page, "r3", "silent").wait_for()
    assert pixel(page, *bodies(page)[2][0]) == SILENT
    page.get_by_role("button", name="Stop").click()
    assert answer(page, "unconfirmed", "") == "Confirmed stopped: r1, r2. NOT confirmed: r3."
    send(page, "r3", 3, 2)
    answer(page, "refused", "r3 does not report")


def test_a_lost_connection_looks_stale_and_heals(browser, serve, team):
    command = serve("simulate", team())
    page = open_page(browser, command.url)
    stale = page.locator(".stale").get_by_text("Reconnecting.")
    command.send_signal(signal.SIGSTOP)  # The connection stays open, and nothing comes.
    stale.wait_for()
    command.send_signal(signal.SIGCONT)
    stale.wait_for(state="detached")

    page.context.set_offline(True)
    stale.wait_for()
    page.get_by_role("button", name="Stop").click()
    page.get_by_text("It may not have reached the team.").wait_for()
    lost_at = clock(page)
    page.context.set_offline(False)
    stale.wait_for(state="detached")
    until(page, lambda: clock(page) > lost_at)
    assert not page.locator("#answers li").count()  # An old order is not sent late.


def test_markup_in_a_reason_or_a_file_name_stays_text(browser, serve, team, tmp_path):
    law = "import coverage_control as cc\nclass Bad(cc.Law):\n  def goal(self, seen):\n"
    (tmp_path / "bad.py").write_text(f"{law}    raise ValueError({MARKUP!r})\n")
    page = open_page(browser, serve("simulate", team("<i>lab.yaml"), "--law", "bad:Bad").url)
    row(page, "r1", "stopped").get_by_text(MARKUP).wait_for()
    assert page.inner_text("h1") == "<i>lab"
    assert page.title().startswith("<i>lab")
    assert not page.locator("img, i, .reason *").count()


def test_no_token_and_another_site_get_nowhere(browser, serve, team):
    url = serve("simulate", team()).url
    address, _, token = url.partition("?")
    page = open_page(browser, url)
    stranger = browser.new_page()
    assert stranger.goto(address).status == 403
    assert "the token is missing" in stranger.inner_text("body")

    # To a browser, localhost is another site than 127.0.0.1. This one has even learned the token.
    stranger.goto(address.replace("127.0.0.1", "localhost"))
    order = "(url) => fetch(url, {method: 'POST', mode: 'no-cors', body: '{\"do\": \"stop\"}'})"
    stranger.evaluate(order, f"{address}request?{token}")
    read = "(url) => fetch(url).then((response) => response.text(), () => 'refused')"
    assert stranger.evaluate(read, f"{address}state?{token}") == "refused"
    seen_at = clock(page)
    until(page, lambda: clock(page) > seen_at + 1)
    assert not page.locator("#answers li").count()
    page.evaluate(order, f"{address}request?{token}")  # From the page itself, the same works.
    answer(page, "confirmed", "stopped")


def test_a_phone_shows_all_and_pans_zooms_and_steers(browser, serve, team):
    page = open_page(browser, serve("simulate", team()).url, PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    stop = page.get_by_role("button", name="Stop").bounding_box()
    assert stop["x"] + stop["width"] <= 390
    fitted = np.array([on_screen(page, 0, 0), on_screen(page, 6, 3)])
    assert 0 < fitted[0, 0] < fitted[1, 0] < 390

    def touch(*paths):
        session = page.context.new_cdp_session(page)
        for kind, fingers in zip(("touchStart", "touchMove"), zip(*paths)):
            points = [{"x": x, "y": y, "id": index} for index, (x, y) in enumerate(fingers)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return np.array([on_screen(page, 0, 0), on_screen(page, 6, 3)])

    assert touch([(200, 200), (240, 230)]) - fitted == pytest.approx(np.tile([40, 30], (2, 1)))
    pinched = touch([(150, 200), (100, 200)], [(250, 200), (300, 200)])
    assert np.ptp(pinched, axis=0) == pytest.approx(2 * np.ptp(fitted, axis=0), rel=0.02)
    page.get_by_role("button", name="Fit").tap()
    until(page, lambda: on_screen(page, 0, 0) == pytest.approx(fitted[0]))
    row(page, "r1").get_by_text("Send").tap()
    page.touchscreen.tap(*on_screen(page, 3, 2))
    answer(page, "confirmed", "r1 is sent to")
    until(page, lambda: bodies(page)[0][0] == pytest.approx((3, 2), abs=0.08))


def test_a_learned_estimate_is_a_layer(browser, serve):
    page = open_page(browser, serve("simulate", "hot_spots", "--set", "control.rate=4").url)
    page.get_by_label("Speed").select_option("20")
    page.get_by_label("estimate").wait_for()
    pause(page)
    before = page.evaluate("draw() || map.canvas.toDataURL()")
    page.get_by_label("estimate").check()
    assert page.evaluate("draw() || map.canvas.toDataURL()") != before
    page.get_by_text("Move hot spot").click()
    page.mouse.click(*on_screen(page, 3, 4))
    answer(page, "refused", "learns the density")
