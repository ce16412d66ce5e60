"""Results in a notebook. The tables and the map are those of the report."""

import base64
from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element, tostring

from queuesite.documents.errors import InputError
from queuesite.documents.files import write_file
from queuesite.documents.phrases import quoted
from queuesite.documents.vocabulary import Vocabulary
from queuesite.library.values import FilePath, path_of
from queuesite.reports.exporting.markup import tag
from queuesite.reports.readable import Table

MOST_ROWS = 60
MOST_SENTENCES = 12

NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
"""Without these classes, a notebook sets all that lies between two dollar signs as a formula."""


class Map:
    """One period's catchments. A notebook draws it, and `svg` is its source."""

    def __init__(self, drawing: Element, period: str) -> None:
        drawing.set("xmlns", "http://www.w3.org/2000/svg")
        self.svg = tostring(drawing, encoding="unicode")
        self.period = period

    def __repr__(self) -> str:
        return f"<Map of period {quoted(self.period)}>"

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        """As an image, because a notebook that is not trusted drops SVG and its styles."""
        source = "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()
        return _html(tag("img", src=source, alt="Map of the plan", width=800, style="max-width: 100%"))

    def save(self, path: FilePath) -> None:
        file = path_of(path)
        if file.suffix.lower() != ".svg":
            raise InputError.at("", f"{file} must end in .svg. A result's own save writes a report with its map.")
        write_file(file, self.svg.encode())


def notebook_html(sentences: Iterable[str], tables: Iterable[Table], words: Vocabulary) -> str:
    """The first sentence is the headline."""
    headline, *others = sentences
    if len(others) > MOST_SENTENCES:
        others[MOST_SENTENCES:] = [f"And {len(others) - MOST_SENTENCES:,} more."]
    parts = [tag("p", [tag("strong", headline)]), *(tag("p", sentence) for sentence in others)]
    return _html(tag("div", [*parts, *(_table(table, words) for table in tables)], class_=NO_MATHEMATICS))


def _table(table: Table, words: Vocabulary) -> Element:
    def row(name: str, texts: list[str]) -> Element:
        sides = ("left" if column.unit is None else "right" for column in table.columns)
        cells = zip(texts, sides, strict=True)
        return tag("tr", [tag(name, text, style=f"text-align: {side}") for text, side in cells])

    shown = replace(table, rows=table.rows[:MOST_ROWS])
    rest = f": the first {MOST_ROWS} of {len(table.rows):,} rows" if len(table.rows) > MOST_ROWS else ""
    body = tag("tbody", [row("td", texts) for texts in shown.texts(words)])
    return tag("table", [tag("caption", table.title + rest), tag("thead", [row("th", table.headings)]), body])


def _html(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")
