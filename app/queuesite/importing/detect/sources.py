"""Which file, sheet or layer holds which table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, permutations, zip_longest
from pathlib import PurePath

from queuesite.documents.errors import InputError, LimitError
from queuesite.documents.phrases import quoted
from queuesite.importing.detect.names import (
    KIND_WORDS,
    is_heading,
    means,
    role_headed,
    role_named,
    role_suggested,
    roles_of_rows,
)
from queuesite.importing.detect.settings import holds_settings
from queuesite.importing.findings import Findings, option_error
from queuesite.importing.formats.opening import Sheet, Sheets, Upload
from queuesite.importing.grid import CellGrid, Dialect, file_error, is_filled, text_of
from queuesite.importing.language.headings import parsed, plain
from queuesite.importing.language.numerals import is_number
from queuesite.importing.limits import HEADER_WITHIN, HEADINGS_WITHIN
from queuesite.importing.options import UNUSED, ImportOptions
from queuesite.importing.roles import PLACES, ROLES, Role, column_option
from queuesite.importing.wording import option


@dataclass(frozen=True, eq=False)
class SheetSigns:
    """What a sheet's name and first rows show of the table that it holds."""

    key: str
    sheet: Sheet
    options: ImportOptions

    @cached_property
    def grid(self) -> CellGrid:
        options = self.options
        named = {plain(heading) for role in ROLES for heading in options.columns(role).values()}
        distances = options.cost_column.get("value", "").casefold().startswith("distance")
        dialect = Dialect(options.encoding, options.delimiter, distances)
        return self.sheet.grid(dialect, lambda text: is_heading(text) or plain(text) in named)

    @property
    def full_name(self) -> str:
        return PurePath(self.sheet.file).name + f":{self.sheet.name}" * self.sheet.is_part

    @cached_property
    def top(self) -> list[list[str]]:
        filled = filter(is_filled, self.grid.rows)
        return [list(map(text_of, row[:HEADINGS_WITHIN])) for row in islice(filled, HEADER_WITHIN)]

    @property
    def has_data(self) -> bool:
        return len(self.top) > 1

    @cached_property
    def headings(self) -> list[str]:
        return max(self.top, key=lambda row: sum(map(is_heading, row)), default=[])

    @cached_property
    def role_by_headings(self) -> Role | None:
        return "costs" if self.grid.bare else role_headed(self.headings)

    @property
    def role_by_name(self) -> Role | None:
        """Headings overrule a name such as "Fixed costs"."""
        role = role_named(self.sheet.name)
        return role and (role if self.role_by_headings in (role, None) else None)

    @property
    def has_positions(self) -> bool:
        is_headed = any(means("sites", field, text) for field in ("lat", "x", "wkt") for text in self.headings)
        return is_headed or not {"lat", "x"}.isdisjoint(self.grid.declared.values())

    @cached_property
    def names(self) -> set[str]:
        """The texts in its first columns, among which are its ids."""
        texts = {text_of(cell) for row in self.grid.rows[1:] for cell in row[:4] if not is_number(cell)}
        return {text for text in texts if text and not is_heading(text)}

    @property
    def lists_both(self) -> bool:
        """A column such as "type" says of each row whether it is a customer or a site."""
        columns = islice(zip_longest(*filter(is_filled, self.grid.rows), fillvalue=""), HEADINGS_WITHIN)
        return any(
            parsed(text_of(top)).has(KIND_WORDS) and roles_of_rows(map(text_of, cells)) for top, *cells in columns
        )


class SheetChooser:
    """What the user says comes first, then a sheet's name, then its headings, and last what the others leave."""

    def __init__(self, sheets: Sheets, options: ImportOptions, findings: Findings) -> None:
        self.chosen: dict[Role, SheetSigns] = {}
        self._findings = findings
        self._options = options
        self._settled: set[str] = {upload.role for upload, _ in sheets.files if upload.role}
        """The tables for which no more is looked."""
        signs = {sheet: SheetSigns(key, sheet, options) for key, sheet in sheets.by_key.items()}
        self._files = [(upload, found) for upload, each in sheets.files if (found := self._usable(upload, each, signs))]
        self._sheets = list(dict.fromkeys(each for _, found in self._files for each in found))
        self._loose = list(dict.fromkeys(each for upload, found in self._files if not upload.role for each in found))
        self._passed_over = [each for name in options.for_table("sheet", UNUSED) for each in _named(name, self._sheets)]
        for upload, found in self._files:
            if upload.role:
                findings.attempt(self._take_stated, upload, upload.role, found)
        for role in ROLES:
            if role not in self._settled and (names := options.for_table("sheet", role)):
                self._settled.add(role)
                findings.attempt(self._take_named, role, names, self._sheets)
        for upload, found in self._files:
            if not upload.role:
                findings.attempt(self._recognise, upload, found)
        findings.attempt(self._take_leftovers)

    def references(self) -> dict[str, str]:
        """What the option `sheet` calls each sheet, by its key."""
        return {each.key: self._reference(each) for each in self._sheets}

    def notes(self) -> tuple[str, ...]:
        """What was left out."""
        unused = [each for each in self._loose if each not in self.chosen.values()]
        return (f"Not used: {_described(unused)}.",) if unused else ()

    def check_complete(self, options: ImportOptions) -> None:
        """Report the tables that a study needs, or that the options speak of, and that were not found."""
        if "customers" not in self.chosen:
            cause = "There is no customers table. Give that file, or a workbook with a filled sheet named customers."
            self._findings.add(InputError.at("/customers", self._why_missing("customers") or cause))
        if "sites" not in self.chosen and "costs" not in self.chosen:
            cause = (
                "There is no sites table, and no cost table that names the sites. Give either, as a file or a sheet."
            )
            self._findings.add(InputError.at("/sites", self._why_missing("sites") or cause))
        for role in ("sites", "costs", "periods"):
            if options.columns(role) and role not in self.chosen:
                cause = self._why_missing(role) or f"there is no {role} table."
                self._findings.add(option_error(column_option(role), cause))

    def _why_missing(self, role: Role) -> str | None:
        """A table may be there and yet not have been recognised."""
        if left := [each for each in self._left(self._sheets) if each.has_data]:
            cause = f"The {role} were not recognised among {_described(left)}. Say which table holds them with "
            return cause + option("sheet", f"{role}=NAME") + "."
        guessed = [other for other, each in self.chosen.items() if each in self._loose]
        if others := [other for other in guessed if {other, role} == set(PLACES)]:
            taken = self.chosen[others[0]]
            both = dict.fromkeys(option("sheet", quoted(f"{each}={self._reference(taken)}")) for each in PLACES)
            cause = f"{_described([taken])} was taken as the {others[0]}, which leaves no table for the {role}. Add one"
            instead = ", or a cost table that names them" * (role == "sites")
            return f"{cause}{instead}; or, if it lists both, say so with {' and '.join(both)}."
        if headed := [each for each in self._sheets if each.role_by_name == role and not each.has_data]:
            return f"{_described(headed)}: it has no rows below a header. Fill in the {role}."
        if "costs" in guessed and role == "customers":
            cause = f"{_described([self.chosen['costs']])} was taken as the costs, which leaves no table for the "
            return cause + "customers. Add one, with each customer's id and demand."
        return None

    def _usable(
        self, upload: Upload, opened: list[Sheet] | InputError, signs: dict[Sheet, SheetSigns]
    ) -> list[SheetSigns]:
        """The upload's sheets; none if it is damaged or empty."""
        try:
            if isinstance(opened, InputError):
                raise opened
            if any(signs[sheet].top for sheet in opened):
                return [signs[sheet] for sheet in opened]
            raise file_error(upload.label, "it is empty. Was it saved with its tables?")
        except InputError as error:
            if upload.is_incidental:
                self._findings.warn(f"Not used: {error}")
            elif isinstance(error, LimitError):
                raise
            else:
                self._findings.add(error)
        return []

    def _reference(self, signs: SheetSigns) -> str:
        return signs.sheet.name if len(_named(signs.sheet.name, self._sheets)) == 1 else signs.full_name

    def _left(self, sheets: list[SheetSigns]) -> list[SheetSigns]:
        return [each for each in sheets if each not in self.chosen.values() and each not in self._passed_over]

    def _is_wanted(self, role: Role) -> bool:
        return role not in self.chosen and role not in self._settled

    def _take(self, role: Role, signs: SheetSigns) -> None:
        source = signs.grid.source  # A sheet that cannot be read is not taken.
        if role in self.chosen:
            cause = f"{self.chosen[role].grid.source} already holds the {role}. Give one only, or choose with "
            raise file_error(source, cause + option("sheet", f"{role}=NAME") + ".")
        self.chosen[role] = signs

    def _take_stated(self, upload: Upload, role: Role, sheets: list[SheetSigns]) -> None:
        in_options = self._options.for_table("sheet", role) if sheets[0].sheet.is_part else []
        if names := [upload.sheet] if upload.sheet else in_options:
            return self._take_named(role, names, sheets)
        tests: list[Callable[[SheetSigns], bool]] = [
            lambda _: True,
            lambda each: plain(each.sheet.name) == role,
            lambda each: role_named(each.sheet.name) == role,
            lambda each: each.role_by_headings == role,
            lambda each: each.has_data,
        ]
        for test in tests:
            if len(found := list(filter(test, sheets))) == 1:
                return self._take(role, found[0])
        raise _unclear(role, sheets)

    def _take_named(self, role: Role, names: list[str], sheets: list[SheetSigns]) -> None:
        for name in names:
            found = _named(name, sheets) or [each for each in sheets if plain(name) in plain(each.sheet.name)]
            if len(found) != 1:
                count = "no" if not found else "more than one"
                raise option_error("sheet", f"{count} table is called {quoted(name)}. There are {_described(sheets)}.")
            self._take(role, found[0])

    def _recognise(self, upload: Upload, sheets: list[SheetSigns]) -> None:
        for role, found in _claims(self._left(sheets)).items():
            filled = [each for each in found if each.has_data or not each.sheet.is_part]
            if role in self._settled or not filled:
                self._passed_over += found
            elif len(filled) > 1:
                self._settled.add(role)
                self._passed_over += found
                self._findings.add(_unclear(role, filled))
            elif not (upload.is_incidental and role in self.chosen):
                self._passed_over += filled
                self._findings.attempt(self._take, role, filled[0])

    def _take_leftovers(self) -> None:
        left = [each for each in self._left(self._loose) if each.has_data]
        self._take_only("customers", left, lambda each: role_suggested(each.sheet.name) == "customers")
        suggested = [each for each in left if role_suggested(each.sheet.name) == "sites"]
        self._take_only("sites", suggested, self._fits_costs)
        self._take_only("settings", left, lambda each: holds_settings(each.top))
        for role, other in permutations(PLACES):
            if self._is_wanted(role) and other in self.chosen and self.chosen[other].lists_both:
                self._take(role, self.chosen[other])
        maps = [each for each in self._left(left) if each.has_positions]
        if len(places := list(filter(self._is_wanted, PLACES))) == 1 == len(maps):
            self._take_only(places[0], maps, self._fits_costs)
        if self._is_wanted("costs") and (matrices := list(filter(self._has_ids_across, self._left(left)))):
            if len(matrices) > 1:
                raise _unclear("costs", matrices)
            self._take("costs", matrices[0])
        self._question_unused()

    def _take_only(self, role: Role, sheets: list[SheetSigns], test: Callable[[SheetSigns], bool]) -> None:
        if self._is_wanted(role) and len(found := list(filter(test, self._left(sheets)))) == 1:
            self._take(role, found[0])
            self._findings.warn(f"Took {_described(found)} as the {role}, since no other table holds them.")

    def _question_unused(self) -> None:
        incidental = [each for upload, sheets in self._files if upload.is_incidental for each in sheets]
        remedy = f"Say which table it is with {option('sheet', 'TABLE=NAME')}"
        for each in self._left(self._loose):
            if not each.sheet.is_part and each not in incidental and not each.role_by_headings:
                cause = f"it is unclear which table this is. {remedy}, or name it after one of {', '.join(ROLES)}."
                self._findings.add(file_error(each.sheet.file, cause))
            elif sum(any(map(is_number, row)) for row in each.top) > 1:
                self._findings.warn(f"{_described([each])} holds numbers, but is not used. {remedy}.")

    def _fits_costs(self, signs: SheetSigns) -> bool:
        costs = self.chosen.get("costs")
        return costs is None or costs.grid.bare or any(map(signs.names.intersection, costs.top))

    def _has_ids_across(self, signs: SheetSigns) -> bool:
        """Some row near its top is mostly names from the table of sites or of customers."""
        names = {name for role in PLACES if role in self.chosen for name in self.chosen[role].names}
        return any(len(names.intersection(row)) > max(1, len(row) / 2) for row in signs.top)


def _claims(sheets: list[SheetSigns]) -> dict[Role, list[SheetSigns]]:
    """For each table, the sheets that have the surest sign of it that any has."""
    signs: list[Callable[[SheetSigns], str | None]] = [
        lambda each: plain(each.sheet.name),
        lambda each: each.role_by_name,
        lambda each: each.role_by_headings,
    ]
    claimed: dict[Role, list[SheetSigns]] = {}
    for sign in signs:
        left = [each for each in sheets if not any(each in found for found in claimed.values())]
        for role in (role for role in ROLES if role not in claimed):
            if found := [each for each in left if sign(each) == role]:
                claimed[role] = found
    return claimed


def _named(name: str, sheets: list[SheetSigns]) -> list[SheetSigns]:
    exact = [each for each in sheets if name in (each.sheet.name, each.full_name)]
    return exact or [each for each in sheets if plain(name) in (plain(each.sheet.name), plain(each.full_name))]


def _described(sheets: list[SheetSigns]) -> str:
    files: dict[str, list[str]] = {}
    for sheet in (each.sheet for each in sheets[:20]):
        files.setdefault(sheet.file, []).extend([quoted(sheet.name)] * sheet.is_part)
    return "; ".join(f"{file}, sheet {', '.join(names)}" if names else file for file, names in files.items())


def _unclear(role: Role, sheets: list[SheetSigns]) -> InputError:
    choice = option("sheet", quoted(f"{role}={sheets[0].sheet.name}"))
    return InputError.at(f"/{role}", f"{_described(sheets)}: each could hold the {role}. Choose one with {choice}.")
