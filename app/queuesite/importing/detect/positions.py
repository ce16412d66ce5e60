"""Which columns hold the positions, in which reference system, and which distance follows from them."""

from queuesite.importing.build.coordinates import SRID
from queuesite.importing.detect.draft import Draft, Drafts
from queuesite.importing.formats.systems import WGS84, checked_system, described, is_geographic, is_same, unit_of
from queuesite.importing.grid import text_of
from queuesite.importing.mapping import Distance, Travel
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import Role
from queuesite.importing.units import UNITS
from queuesite.importing.wording import option, the_option

DEGREES: Distance = "haversine_km"
PLANE: Distance = "euclidean"
AXES = {DEGREES: ("lat", "lon"), PLANE: ("x", "y")}

Systems = dict[Role, str | None]
"""Of the tables that have positions. None stands for plain x and y."""


def enable_position_fallbacks(draft: Draft, *, needed: bool) -> None:
    """Unusual headings count where there are no usual ones; if only a map needs them, they must be unambiguous."""
    kinds = (*AXES.values(), ("wkt",))
    for fields in kinds:
        if any(all(map(draft.candidates, kind)) for kind in kinds):
            return
        counts = [len(draft.candidates(field, with_fallbacks=True)) for field in fields]
        if all(counts) and (needed or max(counts) == 1):
            draft.enable_fallbacks(*fields)


def find_positions(places: Drafts, options: ImportOptions, *, needed: bool) -> tuple[Systems, Travel]:
    """Assign the columns of position. They are `needed` where costs come from distances."""

    def support(kind: Distance) -> tuple[int, int]:
        named = sum(AXES[kind][0] in draft.named for draft in places.values())
        return named, sum(_has(draft, kind) for draft in places.values())

    preferred = options.distance or max(AXES, key=support)
    systems: Systems = {}
    for draft in places.values():
        systems |= draft.findings.attempt(_assign_position, draft, preferred, needed) or {}
    known = next(filter(None, systems.values()), None)
    plain = [places[role] for role, system in systems.items() if system is None]
    if known and plain and is_geographic(known):
        _question_mixture(plain[0], needed)
        return systems, Travel(preferred, unit="km" if preferred == DEGREES else None)
    if known and plain:
        plain[0].note(f"Took x and y to be in {described(known)}, like the other table's.")
        systems = dict.fromkeys(systems, known)
    travel = _travel(list(systems.values()), options.distance)
    if needed and systems and options.distance == PLANE != travel.distance:
        first = places[next(iter(systems))]
        first.findings.add(first.missing("x", f"; for lat and lon, leave {option('distance')} out"))
    return systems, travel


def _has(draft: Draft, kind: Distance) -> bool:
    found = any(map(draft.candidates, AXES[kind]))
    return found or (kind == PLANE and bool(draft.candidates("wkt")) and not _has(draft, DEGREES))


def _assign_position(draft: Draft, preferred: Distance, needed: bool) -> Systems:
    kind = preferred if _has(draft, preferred) else DEGREES if preferred == PLANE else PLANE
    system = draft.grid.system or _assumed_system(kind, draft.options)
    if not _has(draft, kind):
        if needed:
            raise draft.missing(AXES[preferred][0], "; or give a cost table. Without one, both tables need positions")
        return {}
    if not any(map(draft.candidates, AXES[kind])):
        draft.assign_best("wkt")
        return {draft.role: _system_in_cells(draft, draft.require("wkt").position) or system}
    for field in AXES[kind]:
        draft.assign_best(field)
        draft.require(field)
    if kind == PLANE and is_geographic(system):
        draft.amend(draft.require("x"), field="lon")
        draft.amend(draft.require("y"), field="lat")
    return {draft.role: system}


def _assumed_system(kind: Distance, options: ImportOptions) -> str | None:
    """A GIS calls longitude X and latitude Y, and only the user can say that they are degrees."""
    given = options.crs and checked_system(options.crs, the_option("crs"))
    if given and (kind == PLANE or is_geographic(given)):
        return given
    return WGS84 if DEGREES in (kind, options.distance) else None


def _system_in_cells(draft: Draft, column: int) -> str | None:
    codes = sorted({code[1] for cell in draft.cells(column) if (code := SRID.match(text_of(cell)))})
    if len(codes) > 1:
        raise draft.error(None, column, f"it mixes the reference systems {' and '.join(codes[:3])}. Keep to one.")
    return checked_system(codes[0], draft.source) if codes else None


def _question_mixture(draft: Draft, needed: bool) -> None:
    """Plain x and y cannot be placed beside the other table's degrees."""
    offer = draft.findings.offer
    cause = (
        f"it has x and y, and the other table has lat and lon. Give the reference system of x and y with "
        f"{offer('crs', 'EPSG:CODE')}; if they are degrees, set {offer('distance')} to haversine_km."
    )
    if needed:
        draft.findings.add(draft.error(None, None, cause))
    else:
        draft.warn(f"only one table can be drawn, as {cause}")


def _travel(systems: list[str | None], wanted: Distance | None) -> Travel:
    """One projected system is kept, with latitude and longitude beside it. Several are all turned into WGS 84."""
    planes = [system for system in systems if not is_geographic(system)]
    is_one_plane = planes == systems and all(not plane or is_same(plane, planes[0] or "") for plane in planes)
    if not planes or wanted == DEGREES or not (wanted or is_one_plane):
        return Travel(DEGREES, unit="km")
    return Travel(PLANE, planes[0], planes[0] and UNITS.get(unit_of(planes[0]).removeprefix("US survey ")))
