"""Which file, sheet or layer holds which table."""

from collections.abc import Callable, Sequence
from itertools import islice, permutations, zip_longest
from pathlib import PurePath

from queuesite.documents.errors import InputError, LimitError
from queuesite.documents.phrases import quoted
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheet, Upload, is_sidecar, sheets_of
from queuesite.importing.grid import file_error, is_filled, text_of
from queuesite.importing.header import HEADER_WITHIN, HEADINGS_WITHIN
from queuesite.importing.headings import parsed, plain
from queuesite.importing.limits import TableLimits
from queuesite.importing.names import (
    KIND_WORDS,
    ROLES,
    Role,
    is_heading,
    means,
    role_headed,
    role_named,
    role_suggested,
    roles_of_rows,
)
from queuesite.importing.numerals import is_number
from queuesite.importing.options import UNUSED, ImportOptions, option_error
from queuesite.importing.settings import holds_settings
from queuesite.importing.wording import option

PLACES: tuple[Role, ...] = ("customers", "sites")


class Sources:
    """What the user says comes first, then a sheet's name, then its headings, and last what the others leave."""

    def __init__(
        self, uploads: Sequence[Upload], options: ImportOptions, limits: TableLimits, findings: Findings
    ) -> None:
        self.chosen: dict[Role, Sheet] = {}
        self._findings = findings
        self._options = options
        self._settled: set[str] = {upload.role for upload in uploads if upload.role}
        """The tables for which no more is looked."""
        _check_size(uploads, limits)
        self._files = self._opened(uploads, limits)
        self.sheets = list(dict.fromkeys(sheet for _, sheets in self._files for sheet in sheets))
        self._passed_over = [sheet for name in options.sheets(UNUSED) for sheet in _named(name, self.sheets)]

    def choose(self) -> None:
        attempt = self._findings.attempt
        for upload, sheets in self._files:
            if upload.role:
                attempt(self._take_stated, upload, upload.role, sheets)
        for role in ROLES:
            if role not in self._settled and (names := self._options.sheets(role)):
                self._settled.add(role)
                attempt(self._take_named, role, names, self.sheets)
        for upload, sheets in self._files:
            if not upload.role:
                attempt(self._recognise, upload, sheets)
        attempt(self._take_leftovers)

    def notes(self) -> list[str]:
        """What was left out."""
        unused = [sheet for sheet in self._loose() if sheet not in self.chosen.values()]
        return [f"Not used: {_described(unused)}."] if unused else []

    def missing(self, role: Role, remedy: str) -> InputError:
        """A table may be there and yet not have been recognised."""
        if left := [sheet for sheet in self._left(self.sheets) if _has_data(sheet)]:
            cause = f"The {role} were not recognised among {_described(left)}. Say which table holds them with "
            return InputError.at(f"/{role}", cause + option("sheet", f"{role}=NAME") + ".")
        guessed = [other for other, sheet in self.chosen.items() if sheet in self._loose()]
        if others := [other for other in guessed if {other, role} == set(PLACES)]:
            sheet = self.chosen[others[0]]
            both = dict.fromkeys(option("sheet", quoted(f"{each}={reference(sheet, self.sheets)}")) for each in PLACES)
            cause = f"{_described([sheet])} was taken as the {others[0]}, which leaves no table for the {role}. Add one"
            instead = ", or a cost table that names them" * (role == "sites")
            return InputError.at(
                f"/{role}", f"{cause}{instead}; or, if it lists both, say so with {' and '.join(both)}."
            )
        if headed := [sheet for sheet in self.sheets if _role_by_name(sheet) == role and not _has_data(sheet)]:
            return InputError.at(
                f"/{role}", f"{_described(headed)}: it has no rows below a header. Fill in the {role}."
            )
        if "costs" in guessed and role == "customers":
            cause = f"{_described([self.chosen['costs']])} was taken as the costs, which leaves no table for the "
            return InputError.at(f"/{role}", cause + "customers. Add one, with each customer's id and demand.")
        return InputError.at(f"/{role}", remedy)

    def _opened(self, uploads: Sequence[Upload], limits: TableLimits) -> list[tuple[Upload, list[Sheet]]]:
        """A workbook that is given for several tables is opened once."""
        files: list[tuple[Upload, list[Sheet]]] = []
        for upload in sorted(uploads, key=lambda upload: upload.is_incidental):
            if is_sidecar(upload, uploads):
                continue
            same = (sheets for other, sheets in files if other.name == upload.name and other.data == upload.data)
            try:
                sheets = next(same, None) or sheets_of(upload, uploads, self._options, limits)
                _check_filled(upload, sheets)
                files.append((upload, sheets))
            except InputError as error:
                if upload.is_incidental:
                    self._findings.warn(f"Not used: {error}")
                elif isinstance(error, LimitError):
                    raise
                else:
                    self._findings.add(error)
        return files

    def _loose(self) -> list[Sheet]:
        return list(dict.fromkeys(sheet for upload, sheets in self._files if not upload.role for sheet in sheets))

    def _left(self, sheets: list[Sheet]) -> list[Sheet]:
        return [sheet for sheet in sheets if sheet not in self.chosen.values() and sheet not in self._passed_over]

    def _take(self, role: Role, sheet: Sheet) -> None:
        if role in self.chosen:
            cause = f"{self.chosen[role].grid().source} already holds the {role}. Give one only, or choose with "
            raise file_error(sheet.grid().source, cause + option("sheet", f"{role}=NAME") + ".")
        sheet.grid()
        self.chosen[role] = sheet

    def _take_stated(self, upload: Upload, role: Role, sheets: list[Sheet]) -> None:
        if names := [upload.sheet] if upload.sheet else self._options.sheets(role) * sheets[0].is_part:
            return self._take_named(role, names, sheets)
        tests: list[Callable[[Sheet], bool]] = [
            lambda _: True,
            lambda sheet: plain(sheet.name) == role,
            lambda sheet: role_named(sheet.name) == role,
            lambda sheet: _role_by_headings(sheet) == role,
            _has_data,
        ]
        for test in tests:
            if len(found := list(filter(test, sheets))) == 1:
                return self._take(role, found[0])
        raise _unclear(role, sheets)

    def _take_named(self, role: Role, names: list[str], sheets: list[Sheet]) -> None:
        for name in names:
            found = _named(name, sheets) or [sheet for sheet in sheets if plain(name) in plain(sheet.name)]
            if len(found) != 1:
                count = "no" if not found else "more than one"
                raise option_error("sheet", f"{count} table is called {quoted(name)}. There are {_described(sheets)}.")
            self._take(role, found[0])

    def _recognise(self, upload: Upload, sheets: list[Sheet]) -> None:
        signs: list[Callable[[Sheet], str | None]] = [lambda sheet: plain(sheet.name), _role_by_name, _role_by_headings]
        claimed: dict[Role, list[Sheet]] = {}
        for sign in signs:
            left = [sheet for sheet in self._left(sheets) if not any(sheet in found for found in claimed.values())]
            for role in (role for role in ROLES if role not in claimed):
                if found := [sheet for sheet in left if sign(sheet) == role]:
                    claimed[role] = found
        for role, found in claimed.items():
            filled = [sheet for sheet in found if _has_data(sheet) or not sheet.is_part]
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
        left = [sheet for sheet in self._left(self._loose()) if _has_data(sheet)]
        wanted = [role for role in ROLES if role not in self.chosen and role not in self._settled]
        signs: list[tuple[Role, Callable[[Sheet], bool]]] = [
            ("customers", lambda sheet: role_suggested(sheet.name) == "customers"),
            ("sites", lambda sheet: role_suggested(sheet.name) == "sites" and self._fits_costs(sheet)),
            ("settings", lambda sheet: holds_settings(_top(sheet))),
        ]
        for role, sign in signs:
            if role in wanted:
                self._take_only(role, list(filter(sign, self._left(left))))
        for role, other in permutations(PLACES):
            if role in wanted and role not in self.chosen and other in self.chosen and _lists_both(self.chosen[other]):
                self._take(role, self.chosen[other])
        if len(places := [role for role in PLACES if role in wanted and role not in self.chosen]) == 1:
            maps = list(filter(_has_positions, self._left(left)))
            self._take_only(places[0], maps if all(map(self._fits_costs, maps)) else [])
        if "costs" in wanted and (matrices := list(filter(self._has_ids_across, self._left(left)))):
            if len(matrices) > 1:
                raise _unclear("costs", matrices)
            self._take("costs", matrices[0])
        incidental = [sheet for upload, sheets in self._files if upload.is_incidental for sheet in sheets]
        remedy = f"Say which table it is with {option('sheet', 'TABLE=NAME')}"
        for sheet in self._left(self._loose()):
            if not sheet.is_part and sheet not in incidental and not _role_by_headings(sheet):
                cause = f"it is unclear which table this is. {remedy}, or name it after one of {', '.join(ROLES)}."
                self._findings.add(file_error(sheet.file, cause))
            elif sheet in left and sum(any(map(is_number, row)) for row in _top(sheet)) > 1:
                self._findings.warn(f"{_described([sheet])} holds numbers, but is not used. {remedy}.")

    def _take_only(self, role: Role, sheets: list[Sheet]) -> None:
        if len(sheets) == 1:
            self._take(role, sheets[0])
            self._findings.warn(f"Took {_described(sheets)} as the {role}, since no other table holds them.")

    def _fits_costs(self, sheet: Sheet) -> bool:
        costs = self.chosen.get("costs")
        return costs is None or costs.grid().bare or any(map(_names(sheet).intersection, _top(costs)))

    def _has_ids_across(self, sheet: Sheet) -> bool:
        """Some row near its top is mostly names from the table of sites or of customers."""
        names = {name for role in PLACES if role in self.chosen for name in _names(self.chosen[role])}
        return any(len(names.intersection(row)) > max(1, len(row) / 2) for row in _top(sheet))


def _names(sheet: Sheet) -> set[str]:
    """The texts in its first columns, among which are its ids."""
    texts = {text_of(cell) for row in sheet.grid().rows[1:] for cell in row[:4] if not is_number(cell)}
    return {text for text in texts if text and not is_heading(text)}


def _check_size(uploads: Sequence[Upload], limits: TableLimits) -> None:
    size = 0
    for upload in uploads:
        size += len(upload.data) if isinstance(upload.data, bytes) else 0
        limits.require_of(upload.label, "max_body_bytes", size, "with it the files have {} bytes")


def _check_filled(upload: Upload, sheets: list[Sheet]) -> None:
    if not any(map(_top, sheets)):
        raise file_error(upload.label, "it is empty. Was it saved with its tables?")


def reference(sheet: Sheet, sheets: list[Sheet]) -> str:
    """What the option `sheet` calls it."""
    return sheet.name if len(_named(sheet.name, sheets)) == 1 else _full_name(sheet)


def _full_name(sheet: Sheet) -> str:
    return PurePath(sheet.file).name + f":{sheet.name}" * sheet.is_part


def _named(name: str, sheets: list[Sheet]) -> list[Sheet]:
    exact = [sheet for sheet in sheets if name in (sheet.name, _full_name(sheet))]
    return exact or [sheet for sheet in sheets if plain(name) in (plain(sheet.name), plain(_full_name(sheet)))]


def _described(sheets: list[Sheet]) -> str:
    files: dict[str, list[str]] = {}
    for sheet in sheets[:20]:
        files.setdefault(sheet.file, []).extend([quoted(sheet.name)] * sheet.is_part)
    return "; ".join(f"{file}, sheet {', '.join(names)}" if names else file for file, names in files.items())


def _unclear(role: Role, sheets: list[Sheet]) -> InputError:
    choice = option("sheet", quoted(f"{role}={sheets[0].name}"))
    return InputError.at(f"/{role}", f"{_described(sheets)}: each could hold the {role}. Choose one with {choice}.")


def _role_by_name(sheet: Sheet) -> Role | None:
    """Headings overrule a name such as "Fixed costs"."""
    role = role_named(sheet.name)
    return role and (role if _role_by_headings(sheet) in (role, None) else None)


def _top(sheet: Sheet) -> list[list[str]]:
    filled = filter(is_filled, sheet.grid().rows)
    return [list(map(text_of, row[:HEADINGS_WITHIN])) for row in islice(filled, HEADER_WITHIN)]


def _has_data(sheet: Sheet) -> bool:
    return len(_top(sheet)) > 1


def _headings(sheet: Sheet) -> list[str]:
    return max(_top(sheet), key=lambda row: sum(map(is_heading, row)), default=[])


def _has_positions(sheet: Sheet) -> bool:
    return any(means("sites", field, text) for field in ("lat", "x", "wkt") for text in _headings(sheet))


def _lists_both(sheet: Sheet) -> bool:
    """A column such as "type" says of each row whether it is a customer or a site."""
    header, *rows = filter(is_filled, sheet.grid().rows)
    return any(
        parsed(text_of(heading)).has(KIND_WORDS) and roles_of_rows(map(text_of, cells))
        for heading, *cells in islice(zip_longest(header, *rows, fillvalue=""), HEADINGS_WITHIN)
    )


def _role_by_headings(sheet: Sheet) -> Role | None:
    return "costs" if sheet.grid().bare else role_headed(_headings(sheet))
