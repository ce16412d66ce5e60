"""Warnings of what a table says and the study does not follow."""

import re

from queuesite.documents.phrases import listed, quoted
from queuesite.importing.detect.draft import Draft
from queuesite.importing.fields import dimension_of
from queuesite.importing.language.headings import parsed
from queuesite.importing.language.numerals import NO, YES
from queuesite.importing.roles import PLACES
from queuesite.importing.wording import field_name, option

PER_OTHER = re.compile(r"\bper \w.*", re.IGNORECASE)
OWN_RULE = re.compile(r"\b(radius|penalty|cutoff|max (distance|travel|drive|time|wait)|service time)\b|^open(ing)?$")
STATUS_HEADINGS = "status existing required open closed use fixed exclude excluded include keep new available eligible"
STATUS_CELLS = {"existing", "required", "candidate", "closed", "competitor", "proposed"}


def warn_unused_columns(draft: Draft) -> None:
    """Of a column to ignore that is not there, a scale or unit that is not applied, or a rule for single places."""
    for name in draft.options.for_table("ignore", draft.role):
        if not draft.matching(name):
            draft.warn(f"{option('ignore')} names {quoted(name)}, but there is no such column.")
    if draft.role not in PLACES:
        return
    measured = [column for column in draft.columns if dimension_of(draft.role, column.field or "")]
    if parsed(draft.title).unit.scale != 1 and measured and all(column.unit.scale == 1 for column in measured):
        draft.warn(f"its title, {quoted(draft.title)}, states a scale that was not applied. Put it in the heading.")
    for at in (column.position for column in measured):
        if per := PER_OTHER.search(draft.heading(at).qualifier):
            draft.warn(f"took the numbers in {draft.column_name(at)} as they stand: {quoted(per[0])} is no known unit.")
    if rules := [at for at in draft.free() if OWN_RULE.search(draft.heading(at).words) and draft.holds_numbers(at)]:
        draft.warn(
            f"left out {draft.column_names(rules)}. If it matters, give it as an option, or say which field it is."
        )


def warn_unused_status(sites: Draft) -> None:
    """Of a column that may say which sites exist."""
    for at in sites.free():
        states = sorted(set(sites.texts(at)))
        words = set(map(str.casefold, states))
        is_status = words & STATUS_CELLS or (sites.heading(at).has(STATUS_HEADINGS) and words <= YES | NO)
        if is_status and (len(states) > 1 or sites.height == 1):
            sites.warn(
                f"left out {sites.column_name(at)} ({listed(states, 4)}). If it says which sites must stay open or "
                f"closed, name it with {sites.naming('must_open')}, or as {field_name('sites', 'must_close')}."
            )
