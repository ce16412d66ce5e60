"""The user's words for sites, customers, servers and requests, as the headings have them."""

from queuesite.importing.build.levels import COUNTS
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.detect.names import words_of
from queuesite.importing.language.headings import Heading
from queuesite.importing.language.ranks import AREA_NOUNS, CUSTOMER_NOUNS, PREMISES_NOUNS, SITE_NOUNS
from queuesite.importing.mapping import StudyUnits
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import Role
from queuesite.importing.values import Measure

NOUNS = {
    "customer": frozenset(f"{CUSTOMER_NOUNS} {AREA_NOUNS}".split()) - {"customer", "demandpoint"},
    "site": frozenset(f"{SITE_NOUNS} {PREMISES_NOUNS}".split()) - {"site", "candidate"},
}


def find_labels(places: Drafts, options: ImportOptions, units: StudyUnits, access_unit: str | None) -> dict[str, str]:
    """The labels that are not the defaults. Tables with no unit of time and no servers give no words worth keeping."""
    has_servers = options.chosen().keys() & COUNTS or ("sites" in places and any(map(places["sites"].column, COUNTS)))
    if not (units.time or has_servers):
        return {}

    def headings(role: Role, *, of_ids: bool = False) -> list[Heading]:
        columns = places[role].columns if role in places else []
        return [
            places[role].heading(at)
            for at in sorted(each.position for each in columns if (each.field == "id") == of_ids)
        ]

    def noun(name: str, role: Role) -> list[str | None]:
        return [
            word for heading in headings(role, of_ids=True) for word in sorted(words_of(heading.text) & NOUNS[name])
        ]

    measures = [value for value in options.chosen().values() if isinstance(value, Measure)]
    found: dict[str, list[str | None]] = {
        "site": noun("site", "sites"),
        "customer": noun("customer", "customers"),
        "server": [heading.server for heading in headings("sites") if heading.server != "staff"],
        "request": [heading.request for role in ("customers", "sites") for heading in headings(role)],
        "currency": [*(heading.unit.currency for heading in headings("sites")), *(each.currency for each in measures)],
        "cost_span": [units.span],
        "access_unit": [access_unit],
    }
    firsts = {name: next((word for word in words if word and word != name), None) for name, words in found.items()}
    return {name: word for name, word in firsts.items() if word}
