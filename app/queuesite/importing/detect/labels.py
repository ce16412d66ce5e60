"""The user's words for sites, customers, servers and requests, as the headings have them."""

from collections.abc import Sequence

from queuesite.importing.build.levels import COUNTS
from queuesite.importing.detect.draft import Draft, Drafts
from queuesite.importing.detect.names import words_of
from queuesite.importing.language.headings import Heading
from queuesite.importing.language.ranks import AREA_NOUNS, CUSTOMER_NOUNS, PREMISES_NOUNS, SITE_NOUNS
from queuesite.importing.mapping import StudyUnits
from queuesite.importing.values import Measure

NOUNS = {
    "customer": frozenset(f"{CUSTOMER_NOUNS} {AREA_NOUNS}".split()) - {"customer", "demandpoint"},
    "site": frozenset(f"{SITE_NOUNS} {PREMISES_NOUNS}".split()) - {"site", "candidate"},
}


def find_labels(places: Drafts, units: StudyUnits, access_unit: str | None) -> dict[str, str]:
    """The labels that are not the defaults. Tables with no unit of time and no servers give no words worth keeping."""
    given = places["customers"].options.chosen()
    sites = places.get("sites")
    if not (units.time or given.keys() & COUNTS or (sites and any(map(sites.column, COUNTS)))):
        return {}
    of_sites = _headings(sites)
    measures = [value for value in given.values() if isinstance(value, Measure)]
    found: dict[str, Sequence[str | None]] = {
        "site": _nouns(sites, "site"),
        "customer": _nouns(places["customers"], "customer"),
        "server": [heading.server for heading in of_sites if heading.server != "staff"],
        "request": [heading.request for heading in _headings(places["customers"]) + of_sites],
        "currency": [heading.unit.currency for heading in of_sites] + [each.currency for each in measures],
        "cost_span": [units.span],
        "access_unit": [access_unit],
    }
    firsts = {name: next((word for word in words if word and word != name), None) for name, words in found.items()}
    return {name: word for name, word in firsts.items() if word}


def _headings(draft: Draft | None) -> list[Heading]:
    """Those of the columns that have a field other than the id, from left to right."""
    if draft is None:
        return []
    return list(map(draft.heading, sorted(each.position for each in draft.columns if each.field != "id")))


def _nouns(draft: Draft | None, kind: str) -> list[str]:
    """The words for this kind of place in the heading of the ids."""
    column = draft and draft.column("id")
    return sorted(words_of(draft.heading(column.position).text) & NOUNS[kind]) if draft and column else []
