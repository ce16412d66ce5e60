"""The travel times that OSRM, Mapbox, openrouteservice, GraphHopper, Valhalla and Google answer with."""

from typing import Any

from queuesite.documents.phrases import quoted
from queuesite.importing.grid import CellGrid, Row, cell_of, file_error
from queuesite.importing.limits import TableLimits

VALHALLA_UNITS = {"kilometers": "km", "miles": "mile"}


def read_router_table(document: dict[str, Any], source: str, by_distance: bool, limits: TableLimits) -> CellGrid | None:
    """Its durations, or its distances if it has no others or `by_distance` is set. None if it is no such answer."""
    try:
        durations, distances = _matrices(document)
    except (TypeError, KeyError, AttributeError):
        raise file_error(source, "this router's answer is not whole. Ask the router again.") from None
    if durations is None and distances is None:
        if isinstance(document.get("code"), str) and document["code"] != "Ok":
            raise file_error(source, f"the router answered {quoted(document['code'])}, with no table. Ask it again.")
        return None
    by_distance = by_distance or durations is None
    matrix = distances if by_distance else durations
    if not isinstance(matrix, list) or not all(isinstance(row, list) for row in matrix):
        raise file_error(source, f"it has no matrix of {'distances' if by_distance else 'durations'}. Ask for one.")
    if len(set(map(len, matrix))) > 1:
        raise file_error(source, "the rows of its matrix differ in length. Ask the router again.")
    limits.require_cells(source, sum(map(len, matrix)))
    rows: list[Row] = [list(map(cell_of, row)) for row in matrix]
    if not by_distance:
        return CellGrid(source, rows, ["Read the router's durations, which are in seconds."], bare=True, unit="second")
    # openrouteservice answers in the unit that was asked for, and need not say which.
    unit = VALHALLA_UNITS.get(str(document.get("units")), None if "metadata" in document else "metre")
    return CellGrid(source, rows, ["Read the router's distances."], bare=True, unit=unit)


def _matrices(document: dict[str, Any]) -> tuple[Any, Any]:
    valhalla = document.get("sources_to_targets")
    if isinstance(valhalla, list):
        return _picked(valhalla, "time"), _picked(valhalla, "distance")
    if "origin_addresses" in document:
        elements = [row["elements"] for row in document["rows"]]
        return _picked(_picked(elements, "duration"), "value"), _picked(_picked(elements, "distance"), "value")
    holder = valhalla or document
    return holder.get("durations", holder.get("times")), holder.get("distances")


def _picked(rows: list[list[Any]], name: str) -> list[list[Any]]:
    return [[cell.get(name) if cell else None for cell in row] for row in rows]
