"""The report's map, as SVG: one period's catchments, each in its site's colour."""

import math
from collections.abc import Iterator, Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element

import numpy as np

from queuesite.documents.instance import Instance, Place
from queuesite.documents.plan import PlanDocument
from queuesite.reports.exporting.markup import tag
from queuesite.solver.arrays import Floats

WIDTH = 800
TALLEST = 520
MARGIN = 50
MOST_LABELS = 30
LONGEST_LABEL = 22
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""From Okabe and Ito's palette."""

Points = dict[str, tuple[float, float]]


def busiest_period(instance: Instance, plan: PlanDocument) -> str:
    return max(plan.periods, key=lambda period: period.demand).id if plan.periods else instance.periods[0].id


def plan_map(instance: Instance, plan: PlanDocument, period: str) -> Element | None:
    """It has its own styles, and can stand alone. None where no site has a position."""
    positions = _positions([*instance.sites, *instance.customers])
    if np.isnan(positions[: len(instance.sites)]).all():
        return None
    pixels, height = _pixels(positions)
    sites = _points(instance.sites, pixels[: len(instance.sites)])
    customers = _points(instance.customers, pixels[len(instance.sites) :])
    colours = _colours({site.id: sites[site.id] for site in plan.sites if site.id in sites})
    style = tag("style")
    style.text = (files(__package__) / "report_map.css").read_text(encoding="utf-8")
    layers = [style, *_catchments(plan, period, customers, sites, colours), *_sites(plan, sites, colours)]
    frame = f"0 0 {WIDTH} {height:.0f}"
    return tag("svg", layers, viewBox=frame, class_="plan-map", role="img", aria_label="Map of the plan")


def _positions(places: list[Place]) -> Floats:
    """East and north, NaN where unknown. Degrees are taken about the places' centre, which may be the date line."""
    plane = np.array([[place.x, place.y] for place in places], dtype=np.float64)
    globe = np.radians(np.array([[place.lon, place.lat] for place in places], dtype=np.float64))
    if np.isfinite(globe).sum() <= np.isfinite(plane).sum():
        return plane
    turns = np.exp(1j * globe[:, 0])
    east = np.angle(turns * np.conj(np.nanmean(turns))) * np.cos(np.nanmean(globe[:, 1]))
    return np.column_stack([east, globe[:, 1]])


def _pixels(positions: Floats) -> tuple[Floats, float]:
    low = np.nanmin(positions, axis=0)
    spread = np.nanmax(positions, axis=0) - low
    unit = max(spread[0] / (WIDTH - 2 * MARGIN), spread[1] / (TALLEST - 2 * MARGIN)) or 1.0
    height = spread[1] / unit + 2 * MARGIN
    centred = (positions - low - spread / 2) / unit
    return (centred * [1, -1] + [WIDTH / 2, height / 2]).round(1), height


def _points(places: Sequence[Place], pixels: Floats) -> Points:
    return {place.id: (x, y) for place, (x, y) in zip(places, pixels.tolist(), strict=True) if not math.isnan(x)}


def _colours(opened: Points) -> dict[str, str]:
    """Each site takes the colour whose nearest holder is farthest away."""
    holders: dict[str, list[tuple[float, float]]] = {colour: [] for colour in COLOURS}
    colours = {}
    for site, point in opened.items():
        gaps = {name: min((math.dist(point, at) for at in held), default=math.inf) for name, held in holders.items()}
        colours[site] = max(gaps, key=gaps.__getitem__)
        holders[colours[site]].append(point)
    return colours


def _catchments(
    plan: PlanDocument, period: str, customers: Points, sites: Points, colours: dict[str, str]
) -> Iterator[Element]:
    """One path for each kind of stroke keeps the file small. A stroke of no length is a dot."""
    weight = 1.0 if len(customers) <= 300 else 0.5
    paths: dict[tuple[str, str], list[str]] = {}
    for customer, (x, y) in customers.items():
        for site, share in plan.shares_of(period, customer).items():
            if site in colours:
                kind = "whole" if share == 1 else "share"
                paths.setdefault((kind, colours[site]), []).append(f"M{x} {y}L{sites[site][0]} {sites[site][1]}")
        if (main := plan.assignments[period][customer]) is None:
            paths.setdefault(("unserved", "#16242e"), []).append(f"M{x - 3:.1f} {y - 3:.1f}l6 6m0-6l-6 6")
        else:
            paths.setdefault(("customer", colours.get(main, "#566672")), []).append(f"M{x} {y}h0")
    for (kind, colour), strokes in paths.items():
        width = weight * (6 if kind == "customer" else 1.2)
        yield tag("path", d="".join(strokes), class_=kind, stroke=colour, stroke_width=width)


def _sites(plan: PlanDocument, sites: Points, colours: dict[str, str]) -> Iterator[Element]:
    for site, (x, y) in sites.items():
        if site not in colours:
            yield tag("rect", [tag("title", site)], x=f"{x - 4:.1f}", y=f"{y - 4:.1f}", width=8, height=8)
    capacities = {site.id: site.capacity or 1.0 for site in plan.sites if site.id in colours}
    largest = max(capacities.values(), default=1.0)
    widest = 14 if len(colours) <= MOST_LABELS else 7
    for site, capacity in capacities.items():
        x, y = sites[site]
        radius = round(max(widest * math.sqrt(capacity / largest), 4), 1)
        yield tag("circle", [tag("title", site)], cx=x, cy=y, r=radius, fill=colours[site])
    for site in colours if len(colours) <= MOST_LABELS else ():
        label = site if len(site) <= LONGEST_LABEL else site[: LONGEST_LABEL - 1] + "…"
        yield tag("text", label, x=sites[site][0], y=f"{sites[site][1] - widest - 5:.1f}")
