"""A tiny study as tables, and short ways to read it."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from queuesite.documents.errors import InputError
from queuesite.importing import ROLES, Upload, parse_options, read_tables

ROOT = Path(__file__).resolve().parents[2]
CLINICS = ROOT / "examples" / "clinics"

CASES = Path(__file__).parent / "cases"

CUSTOMERS = "id,lat,lon,demand\n007,52.5,13.25,1200.5\nKöln,50.9,6.95,30\nnorth,54,10,0\n"
SITES = (
    "id,lat,lon,level,capacity,fixed_cost,cv\nA,52,13,small,800,50,0.5\nA,52,13,large,2000,85,0.5\nB,51,7,one,70,0,1\n"
)
LONG = "customer,site,cost\nnorth,B,6\n007,A,0\n007,B,2.5\nKöln,B,4\nKöln,A,3\nnorth,A,\n"
MATRIX = [[0, 2.5], [3, 4], [None, 6]]


def imported(*uploads, limits=None, **given):
    """Tables by role, as text or bytes, and options by name. The tiny study fills in what is not given."""
    given = ({} if uploads else {"customers": CUSTOMERS, "sites": SITES, "delay_cost": 10}) | given
    tables = {role: content for role in ROLES if (content := given.pop(role, None)) is not None}
    files = [Upload(f"{role}.csv", as_bytes(content), role) for role, content in tables.items()]
    return read_tables([*uploads, *files], parse_options(given.items()), limits)


def instance(*uploads, **given):
    return imported(*uploads, **given).instance


def account(*uploads, **given):
    return "\n".join(imported(*uploads, **given).account)


def warnings(*uploads, **given):
    return "\n".join(imported(*uploads, **given).warnings)


def refusal(*uploads, **given):
    with pytest.raises(InputError) as caught:
        imported(*uploads, **given)
    return "\n".join(fault.detail for fault in caught.value.errors)


def matrix(costs, **given):
    return instance(costs=costs, **given)["access_cost"]["matrix"]


def as_bytes(content):
    if isinstance(content, dict):
        return json.dumps(content).encode()
    return content.encode() if isinstance(content, str) else content


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def zipped(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def rewritten(upload, change):
    """The same archive, with `change` applied to the bytes of each member."""
    with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
        return Upload(upload.name, zipped({name: change(archive.read(name)) for name in archive.namelist()}))


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    if edit:
        edit(book)
    output = io.BytesIO()
    book.save(output)
    return Upload("study.xlsx", output.getvalue())
