"""The guesses that concern the whole study, in the order in which they depend on each other."""

from typing import Any

from queuesite.documents.rules import QUEUE_RULES
from queuesite.importing.build.costs import Axes, CostTable
from queuesite.importing.build.entries import OWN_NUMBERS, SITE_RULES
from queuesite.importing.build.ids import ids_of
from queuesite.importing.build.periods import period_ids, stated_periods
from queuesite.importing.detect import demand, periods, positions, sizes, travel, units, unused
from queuesite.importing.detect.cutting import Cutter
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.detect.ids import IdCandidates, assign_id
from queuesite.importing.detect.labels import find_labels
from queuesite.importing.detect.layout import find_layout
from queuesite.importing.detect.matrices import cost_draft
from queuesite.importing.detect.notation import find_notations
from queuesite.importing.detect.settings import SettingsTable
from queuesite.importing.detect.sources import SheetSigns
from queuesite.importing.fields import FIELDS
from queuesite.importing.mapping import CostLayout, ImportMapping, Setting, StatedPeriod, StudyUnits, Travel
from queuesite.importing.options import repeats
from queuesite.importing.roles import PLACES


class StudyGuesser:
    """Until `guess` is called, the mapping has only what the options say."""

    def __init__(self, drafts: Drafts, cutter: Cutter) -> None:
        self.drafts = dict(drafts)
        """That of the costs is added once its ids are known."""
        self.systems: positions.Systems = {}
        self._places: Drafts = {role: drafts[role] for role in PLACES if role in drafts}
        self._cutter = cutter
        self._options, self._findings = cutter.options, cutter.findings
        self._layout: CostLayout | None = None
        self._travel = Travel()
        self._decided: dict[str, Any] = {"metadata": cutter.options.metadata}
        self._settings: dict[str, Setting] = {}
        self._set({name: each for name, each in self._options.chosen().items() if not repeats(name)})
        self._set({"level": tuple(self._options.level) or None, "metadata": None})

    def mapping(self) -> ImportMapping:
        """What is decided so far, without the tables."""
        return ImportMapping(settings=self._settings, layout=self._layout, travel=self._travel, **self._decided)

    def guess(self, costs: SheetSigns | None, settings: SettingsTable | None) -> None:
        self._assign_fields(costs)
        self._settle_columns()
        self._guess_periods(settings)
        stated = self._stated_periods()
        study_units = self._guess_units(stated)
        if costs:
            self._travel = travel.table_travel(self._travel, self.drafts.get("costs"), self._layout, costs.sheet.name)
        is_free = not any(period.delay_cost for period in stated)
        # What will be refused needs no price of travel, and the warnings on it would only distract.
        if not self._findings.faults and (not is_free or self._settings.keys() & QUEUE_RULES):
            self._settings |= travel.guess_rate(self._travel, self._options, is_free, self._findings)
            self._settings |= travel.guess_per_visit(self.drafts, self._layout)
            if self._layout:
                self._guess_missing_pairs(self._layout, [period.id for period in stated])
        labels = find_labels(self._places, study_units, self._travel.unit) | self._options.labels
        self._decided |= {"labels": labels, "is_whole": True}

    def _set(self, values: dict[str, Any]) -> None:
        """Record values that the user or the settings table gave. None takes one back."""
        for name, value in values.items():
            if value is None:
                self._settings.pop(name, None)
            else:
                is_given = name in self._cutter.given.model_fields_set
                self._settings[name] = Setting(value, "user" if is_given else "setting")

    def _assign_fields(self, costs: SheetSigns | None) -> None:
        """The surest come first, since a column that has a field is no candidate for the next."""
        options, attempt, drafts = self._options, self._findings.attempt, self.drafts
        sites = drafts.get("sites")
        for draft in self._places.values():
            positions.enable_position_fallbacks(draft, needed=not costs)
        demand.assign_period_column(drafts["customers"])
        attempt(self._join, costs)
        if sites:
            sites.assign_best(*SITE_RULES, *(() if options.level else ("level",)))
        self.systems, self._travel = positions.find_positions(self._places, options, needed=not costs)
        if "periods" in drafts:
            attempt(periods.assign_period_fields, drafts["periods"])
        for role, draft in self._places.items():
            draft.assign_best(*(name for name in OWN_NUMBERS[role] if name in FIELDS[role]))
        listing: Drafts = {"periods": drafts["periods"]} if "periods" in drafts else {}
        named = period_ids(listing, periods.option_periods(options))
        attempt(demand.assign_demand, drafts["customers"], named)
        if sites and not options.level:
            sizes.assign_sizes(sites)
        for error in sizes.size_faults(sites, options):
            self._findings.add(error)

    def _join(self, costs: SheetSigns | None) -> None:
        """Assign the ids of the places. A cost table may decide which columns hold them."""
        if costs is None:
            for draft in self._places.values():
                assign_id(draft)
        else:
            candidates = {role: IdCandidates(draft) for role, draft in self._places.items()}
            self.drafts["costs"] = cost_draft(costs.grid, candidates, self._cutter)
            self._layout = find_layout(self.drafts["costs"], candidates)

    def _settle_columns(self) -> None:
        """How the assigned columns write their numbers, and what the others leave unsaid."""
        if demand.is_scale_needless(self.drafts["customers"]):
            self._set({"demand_scale": None})
        else:
            demand.count_by_scale(self.drafts["customers"])
        for draft in self.drafts.values():
            unused.warn_unused_columns(draft)
            find_notations(draft)
        if sites := self.drafts.get("sites"):
            sizes.find_percentages(sites)
            self._decided["server_noun"] = sizes.server_noun(sites)

    def _guess_periods(self, settings: SettingsTable | None) -> None:
        names = period_ids(self.drafts, periods.option_periods(self._options))
        lengths = settings.period_lengths(names) if settings else []
        if settings:
            self._decided |= {"settings_read": settings.count, "settings_unread": tuple(settings.unread)}
        self._decided["periods"], together = periods.said_of_periods(names, self._options, lengths, self._findings)
        if self._options.cycles and not any(period.duration for period in self._stated_periods()):
            self._decided["periods"] = periods.with_named_lengths(self._decided["periods"])
        self._set({"duration": together})

    def _stated_periods(self) -> list[StatedPeriod]:
        """The periods as building will read them."""
        return stated_periods({role: draft.quiet() for role, draft in self.drafts.items()}, self.mapping())

    def _guess_units(self, stated: list[StatedPeriod]) -> StudyUnits:
        found = units.study_units(self._places, [period.duration for period in stated if period.duration])
        self._set(units.assume_units(self._places, found))
        self._decided["units"] = found
        if "sites" in self.drafts:
            unused.warn_unused_status(self.drafts["sites"])
        return found

    def _guess_missing_pairs(self, layout: CostLayout, period_names: list[str]) -> None:
        """What a cost table among the same places means by leaving out its diagonal, or half of itself."""
        costs = self.drafts["costs"]
        sites = ids_of(self.drafts["sites"]) if "sites" in self.drafts else CostTable(costs, layout, None).sites
        axes = Axes(period_names, list(ids_of(self.drafts["customers"]).rows), list(sites.rows))
        self._layout = travel.with_direction(costs, layout, axes)
        self._settings |= travel.guess_diagonal(costs, self._layout, axes)
