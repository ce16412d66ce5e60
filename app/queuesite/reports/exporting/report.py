"""A plan as one HTML file, to mail and print. It has no script, and loads nothing."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import quoted
from queuesite.documents.plan import PlanDocument
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports.exporting.briefing import Briefing
from queuesite.reports.exporting.markup import tag
from queuesite.reports.exporting.report_map import busiest_period, plan_map
from queuesite.reports.readable import Column, Table

MOST_ROWS = 500
SHORT_TEXT = 20
"""Characters. A cell of at most so many is kept on one line."""

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
LEGEND = (
    "Circles are open {sites}, sized by capacity, and squares are closed ones. Each {customer} is a dot joined to its "
    "{site}; a dashed line is a share of its demand, and a cross is not served."
)


def plan_report(briefing: Briefing) -> bytes:
    style = tag("style")
    style.text = (files(__package__) / "report.css").read_text(encoding="utf-8")
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content_=POLICY),
        tag("meta", name_="viewport", content_="width=device-width, initial-scale=1"),
        tag("title", briefing.title),
        style,
    ]
    page = tag("html", [tag("head", head), tag("body", _body(briefing))], lang="en")
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n".encode()


def _body(briefing: Briefing) -> Iterator[Element]:
    yield tag("h1", briefing.title)
    yield tag("h2", "The question")
    yield tag("p", briefing.question)
    yield tag("h2", "The plan")
    yield tag("p", " ".join(briefing.answer))
    if briefing.warnings:
        yield tag("ul", [tag("li", warning) for warning in briefing.warnings], class_="warnings")
    yield from _map(briefing.instance, briefing.plan)
    for table in (briefing.costs, briefing.sites, briefing.periods):
        yield from _table(table, briefing.words)
    yield tag("h2", "Assumptions")
    yield tag("ul", [tag("li", assumption) for assumption in briefing.assumptions])
    yield from _table(briefing.catchments, briefing.words)
    yield tag("footer", "Made with Queuesite.")


def _map(instance: Instance, plan: PlanDocument) -> Iterator[Element]:
    busiest = busiest_period(instance, plan)
    if (drawing := plan_map(instance, plan, busiest)) is not None:
        when = f"The busiest period, {quoted(busiest)}. " if len(instance.periods) > 1 else ""
        yield tag("h2", "The map")
        yield tag("figure", [drawing, tag("figcaption", when + instance.words.fill(LEGEND))])


def _table(table: Table, words: Vocabulary) -> Iterator[Element]:
    def row(name: str, texts: list[str]) -> Element:
        return tag("tr", [_cell(name, text, column) for text, column in zip(texts, table.columns, strict=True)])

    rows = [row("td", texts) for texts in replace(table, rows=table.rows[:MOST_ROWS]).texts(words)]
    parts = [tag("thead", [row("th", table.headings)]), tag("tbody", rows)]
    yield tag("h2", table.title)
    yield tag("div", [tag("table", parts)], class_="scroller")
    if len(table.rows) > MOST_ROWS:
        yield tag("p", f"These are the first {MOST_ROWS} of {len(table.rows):,} rows. The workbook has them all.")


def _cell(name: str, text: str, column: Column) -> Element:
    kind = "text" if column.unit is None else "number"
    return tag(name, text, class_=f"{kind} short" if len(text) <= SHORT_TEXT else kind)
