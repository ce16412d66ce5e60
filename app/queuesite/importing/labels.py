"""The user's words for sites, customers, servers and requests, as the headings have them."""

from collections.abc import Iterator

from queuesite.importing.headings import Heading
from queuesite.importing.names import AREA_NOUNS, CUSTOMER_NOUNS, PREMISES_NOUNS, SITE_NOUNS, Role, words_of
from queuesite.importing.options import ImportOptions
from queuesite.importing.table import Table
from queuesite.importing.values import Measure

NOUNS = {
    "customer": frozenset(f"{CUSTOMER_NOUNS} {AREA_NOUNS}".split()) - {"customer", "demandpoint"},
    "site": frozenset(f"{SITE_NOUNS} {PREMISES_NOUNS}".split()) - {"site", "candidate"},
}


def labels_of(
    tables: dict[Role, Table], options: ImportOptions, span: str | None, access_unit: str | None
) -> dict[str, str]:
    """The instance's `labels`, without those that are not known or are the defaults."""

    def headings(role: Role, *, of_ids: bool = False) -> Iterator[Heading]:
        table = tables.get(role)
        meanings = sorted(table.meanings.items()) if table else []
        return (table.heading(at) for at, meaning in meanings if table and (meaning == "id") == of_ids)

    def noun(name: str, role: Role) -> list[str | None]:
        return [
            word for heading in headings(role, of_ids=True) for word in sorted(words_of(heading.text) & NOUNS[name])
        ]

    measures = [value for _, value in options if isinstance(value, Measure)]
    found: dict[str, list[str | None]] = {
        "site": noun("site", "sites"),
        "customer": noun("customer", "customers"),
        "server": [heading.server for heading in headings("sites") if heading.server != "staff"],
        "request": [heading.request for role in ("customers", "sites") for heading in headings(role)],
        "currency": [*(heading.unit.currency for heading in headings("sites")), *(each.currency for each in measures)],
        "cost_span": [span],
        "access_unit": [access_unit],
    }
    firsts = {name: next((word for word in words if word and word != name), None) for name, words in found.items()}
    return {name: word for name, word in firsts.items() if word}
