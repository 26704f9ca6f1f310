"""Opens the viewer's page in headless Chromium, for its tests and its benchmark."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
URL = re.compile(r"^http://\S+$", re.MULTILINE)
"""The page's address, which a command prints on a line of its own."""

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}

_PATIENCE = 120_000
"""Milliseconds after which a wait fails. It is far above what is needed, for loaded machines."""


@contextmanager
def chromium() -> Iterator[Any]:
    """Yield Playwright's handle of a new browser."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def open_page(browser: Any, url: str, device: dict[str, Any] = LAPTOP) -> Any:
    """Return the page at a URL, once it shows its team. `page.errors` lists its scripts' errors."""
    page = browser.new_page(**device)
    page.set_default_timeout(_PATIENCE)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(error))
    page.goto(url)
    page.wait_for_selector("body:not(.stale) #robots [data-name]")
    return page


def on_screen(page: Any, x: float, y: float) -> tuple[float, float]:
    """Return the pixel of the page that shows a point of the floor."""
    box = page.locator("#map").bounding_box()
    left, top = page.evaluate("([x, y]) => toScreen(1000 * x, 1000 * y)", [x, y])
    return box["x"] + left, box["y"] + top
