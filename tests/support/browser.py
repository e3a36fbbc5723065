"""The system's Chromium, cut off from the network."""

import os
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 768}},
    "phone": {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True},
}


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
        give_up("the report's tests need a browser: apt-get install chromium")
    with sync_playwright() as driver, driver.chromium.launch(
        executable_path=program, args=_OFFLINE
    ) as browser:  # fmt: skip
        yield browser


class Reader:
    """Someone who has opened a report, and all that the page has asked for or complained of.

    On a phone the map is worked with fingers, and on a desktop with the mouse.
    """

    def __init__(self, browser, path, screen="desktop"):
        self.page, self.has_touch = browser.new_page(**SCREENS[screen]), screen == "phone"
        self.page.set_default_timeout(120_000)
        self.requests, self.problems = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            self.page.on(event, lambda problem: self.problems.append(str(problem)))
        self._devtools = self.page.context.new_cdp_session(self.page)
        self.page.goto(path.as_uri())
        self.wait()

    def wait(self):
        """Return once the explorer has done its work and drawn it."""
        self.page.evaluate(
            """async () => {
                do await new Promise(requestAnimationFrame);
                while (document.getElementById("explore").ariaBusy === "true");
            }"""
        )

    def assert_quiet(self):
        assert self.problems == []
        assert [url for url in self.requests if not url.startswith("data:")] == [self.page.url]

    def text(self, selector):
        return self.page.text_content(selector)

    def choose(self, variable=None, **labels):
        if variable and self.page.locator(f"#more [value='{variable}']").count():
            self.page.select_option("#variable", label="More…")
            self.page.select_option("#more", variable)
        elif variable:
            self.page.select_option("#variable", variable)
        for dim, label in labels.items():
            self.page.select_option(f"#choose-{dim}", label=label)
        self.wait()

    def press(self, button):
        box = self.page.locator(button).bounding_box()
        self._tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def view(self):
        """Return the west, south, east and north edges of the map."""
        return [float(edge) for edge in self.page.get_attribute("#map", "data-view").split()]

    def pixel(self, lat, lon):
        """Return where a position is on the screen."""
        (west, south, east, north), box = self.view(), self.page.locator("#map").bounding_box()
        return (
            box["x"] + box["width"] * (lon - west) / (east - west),
            box["y"] + box["height"] * (north - lat) / (north - south),
        )

    def pick(self, lat, lon):
        self._tap(*self.pixel(lat, lon))
        return self.text("#position")

    def drag(self, *moves):
        """Move the mouse, or each of some fingers, from one pixel to another."""
        if self.has_touch:
            for kind, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
                points = [
                    {"id": finger, "x": x + share * (to_x - x), "y": y + share * (to_y - y)}
                    for finger, ((x, y), (to_x, to_y)) in enumerate(moves)
                ]
                self._touch(kind, points)
            # Fingers that leave at speed are a fling, and the browser would ignore the next tap.
            self.page.wait_for_timeout(100)
            self._touch("touchEnd", [])
        else:
            [(start, end)] = moves
            self.page.mouse.move(*start)
            self.page.mouse.down()
            self.page.mouse.move(*end, steps=2)
            self.page.mouse.up()
        self.wait()

    def draw_box(self, corner, opposite):
        self.press("#draw")
        self.drag((self.pixel(*corner), self.pixel(*opposite)))
        return self.text("#position")

    def go_to(self, typed):
        self.page.fill("#coordinates", typed)
        self.page.press("#coordinates", "Enter")
        self.wait()

    def number(self, name):
        return self.text(f"#numbers [data-name='{name}'] b")

    def download(self, button):
        """Return the name of the file that a button saves, and its table."""
        with self.page.expect_download() as saving:
            self.press(button)
        return saving.value.suggested_filename, pd.read_csv(saving.value.path())

    def colours_at(self, lat, lon, side=1):
        """Return the colours of a square of pixels, each once."""
        read = """(map, [x, y, side]) => {
            const { left, top } = map.getBoundingClientRect();
            const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
            copy.drawImage(map, 0, 0);
            return [...copy.getImageData(x - left - side / 2, y - top - side / 2, side, side).data];
        }"""
        bands = self.page.locator("#map").evaluate(read, [*self.pixel(lat, lon), side])
        return sorted({tuple(bands[i : i + 3]) for i in range(0, len(bands), 4)})

    def _tap(self, x, y):
        (self.page.touchscreen.tap if self.has_touch else self.page.mouse.click)(x, y)
        self.wait()

    def _touch(self, kind, points):
        self._devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
