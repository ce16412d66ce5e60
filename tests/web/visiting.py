"""A browser tab, used as a person would use it."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect


class Visit:
    def __init__(self, page, service):
        self.page, self.service = page, service
        self.complaints, self.addresses = [], []
        self.origins = [f"{service.url}/", "data:"]
        self._expected = []
        page.on("console", self._on_console)
        page.on("pageerror", lambda error: self.complaints.append(f"{error}\n{error.stack}"))
        page.on("request", self._on_request)

    def _on_console(self, message):
        if message.type in ("error", "warning") and not any(text in message.text for text in self._expected):
            self.complaints.append(message.text)

    def _on_request(self, request):
        self.addresses.append(request.url)
        if not request.url.removeprefix("blob:").startswith(tuple(self.origins)):
            self.complaints.append(f"A request left the service: {request.url}")

    def expect_failure(self, cause):
        """Chromium itself logs each failed request. `cause` is a status, or the start of a network error's name."""
        self._expected.append(f"responded with a status of {cause}" if isinstance(cause, int) else cause)

    def open(self, route=""):
        self.page.goto(f"{self.service.url}/#/{route}")

    def solve(self, instance):
        job = self.service.finished(self.service.submit(instance))
        self.open(f"jobs/{job['id']}")
        self.shown_job()
        return job

    def shown_job(self, other_than=None):
        """The job on the page, once it has ended and is drawn."""
        expect(self.page).to_have_url(re.compile(f"#/jobs/(?!{other_than})"))
        expect(self.card("What if")).to_be_visible()
        return self.service.job(self.page.url.rpartition("/")[2])

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def choose(self, files):
        """`files` maps names to bytes, text or JSON values."""
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": _bytes(value)} for name, value in files.items()]
        self.page.locator("input[type=file]").set_input_files(chosen)

    def download(self, label):
        """The name and content of a file from the Download menu."""
        self.page.get_by_text("Download", exact=True).click()
        return self.saved_by(label)

    def saved_by(self, label):
        with self.page.expect_download() as saving:
            self.button(label).click()
        return saving.value.suggested_filename, Path(saving.value.path()).read_bytes()

    def rows(self, title):
        """A card's table, as the text of each cell."""
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.replace(/\\s*\\n\\s*/g, ' ')))"
        return self.card(title).locator("tbody tr").evaluate_all(cells)

    def traces(self, chart):
        return chart.evaluate("chart => chart.data")

    def segments(self, name):
        """How many lines, dots or outlines of this kind the map has drawn."""
        chart = self.page.locator(".map")
        shapes = chart.evaluate("map => map.layout.shapes.map(shape => shape.name)")
        paths = [
            chart.locator(f".shapelayer path[data-index='{at}']") for at, kind in enumerate(shapes) if kind == name
        ]
        return sum(path.get_attribute("d").count("M") for path in paths)

    def hover_at(self, chart, x, y):
        """Points at a place, given in the chart's units, and returns the lines of the label that appears."""
        self.page.mouse.move(0, 0)
        expect(chart.locator(".hovertext")).to_have_count(0)
        self.page.mouse.move(*self.pixel_of(chart, x, y))
        expect(chart.locator(".hovertext")).to_have_count(1)
        return chart.locator(".hovertext tspan.line").all_text_contents()

    def pixel_of(self, chart, x, y):
        chart.evaluate("chart => chart.scrollIntoView({block: 'center'})")
        (left, right), (bottom, top) = self.ranges(chart)
        box = chart.locator(".nsewdrag").bounding_box()
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def ranges(self, chart):
        return chart.evaluate("chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]")

    def overflow(self):
        """Pixels by which the page is wider than its window."""
        return self.page.evaluate("document.documentElement.scrollWidth") - self.page.viewport_size["width"]


def _bytes(value):
    if isinstance(value, bytes):
        return value
    return (value if isinstance(value, str) else json.dumps(value)).encode()
