"""What an operator does on the page, and what they then see."""

import math

from benchmarks.browser import on_screen


def row(page, name, state=""):
    return page.locator(f"#robots [data-name={name}]" + (f"[data-state={state}]" if state else ""))


def answer(page, state, words):
    """Wait until the newest order has ended so, with these words, and return all its words."""
    newest = page.locator(f"#answers li:first-child.{state} span", has_text=words)
    return newest.inner_text()


def bodies(page):
    """Return the center and the color of each body that the page draws."""
    drawn = page.evaluate("state['shapes/bodies'].bodies")
    return [((x / 1000, y / 1000), color) for ((x, y),), color, *_ in drawn]


def until(page, condition):
    for _ in range(1200):
        if condition():
            return
        page.wait_for_timeout(100)
    raise TimeoutError(page.inner_text("body"))


def pixel(page, x, y):
    """Return the color on the canvas at a point of the floor, as #rrggbb."""
    read = """([x, y]) => {
      draw();
      const at = toScreen(1000 * x, 1000 * y).map((pixels) => pixels * devicePixelRatio);
      return [...map.canvas.getContext("2d").getImageData(...at, 1, 1).data];
    }"""
    return "#" + bytes(page.evaluate(read, [x, y])[:3]).hex()


def send(page, name, x, y):
    row(page, name).get_by_text("Send", exact=True).click()
    page.mouse.click(*on_screen(page, x, y))


def draw_zone(page, name, box, weight=None):
    page.get_by_text("Draw zone").click()
    page.get_by_label("name", exact=True).fill(name)
    page.get_by_label("closed").set_checked(weight is None)
    page.get_by_label("weight").fill(str(weight or 1))
    page.mouse.move(*on_screen(page, *box[:2]))
    page.mouse.down()
    page.mouse.move(*on_screen(page, *box[2:]), steps=3)
    page.mouse.up()


def give_every_order(page):
    """Steer r1, r2 and r3 in a room of 6 by 3 m, and see that they obey."""

    def xs():
        return [x for (x, _), _ in bodies(page)]

    until(page, lambda: max(xs()) > 4.2)
    page.get_by_role("button", name="Stop").click()
    assert answer(page, "confirmed", "stopped") == "Confirmed stopped: r1, r2, r3."
    row(page, "r2", "stopped").get_by_text("by the operator").wait_for()
    page.get_by_role("button", name="Start").click()
    assert answer(page, "confirmed", "released") == "Confirmed released: r1, r2, r3."

    draw_zone(page, "east", (3.5, -0.05, 6.05, 3.05))
    answer(page, "confirmed", "the zone east is closed: r1, r2, r3")
    until(page, lambda: max(xs()) < 3.4)
    send(page, "r2", 5, 1)
    answer(page, "refused", "r2 refuses: (5, 1) is inside an obstacle or a closed zone")
    page.get_by_text("Remove east").click()
    answer(page, "confirmed", "the zone east is removed: r1, r2, r3")

    send(page, "r2", 0.3, 2.7)
    answer(page, "confirmed", "r2 is sent to (0.3, 2.7): r1, r2, r3")
    until(page, lambda: math.dist(bodies(page)[1][0], (0.3, 2.7)) < 0.1)
    row(page, "r2").get_by_text("Release").click()
    answer(page, "confirmed", "r2 is released: r1, r2, r3")
    until(page, lambda: math.dist(bodies(page)[1][0], (0.3, 2.7)) > 0.5)

    page.get_by_text("Move hot spot").click()
    page.mouse.click(*on_screen(page, 5, 1.5))
    answer(page, "confirmed", "the hot spot is at (5, 1.5): r1, r2, r3")
    until(page, lambda: sorted(xs())[1] > 4)
    page.get_by_label("density").wait_for()
    draw_zone(page, "west", (0, 0, 1, 3), weight=500)
    answer(page, "confirmed", "the zone west is weighted: r1, r2, r3")
    until(page, lambda: min(xs()) < 0.9)
