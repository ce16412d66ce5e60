"""Random studies, saved in random ways, and random damage to files."""

import csv
import io
import json
import random

from queuesite.documents.errors import InputError
from queuesite.documents.reading import read_instance
from queuesite.importing import Upload
from tests.tables.support import CUSTOMERS, LONG, SITES, imported, instance, workbook
from tests.tables.test_costs import TURNED, WIDE
from tests.tables.test_files import features

NAMES = ["007", "07", "7", "1.10", "1.1", "=1+1", "a,b", "a;b", 'the "Arms"', "Zürich", "NA", "x", "1e3", "St. Mary's"]
LOCALES = [
    (",", ".", ""),
    (",", ".", ","),
    (";", ",", ""),
    (";", ",", "."),
    ("\t", ",", " "),
    (",", ",", "."),
    (";", ".", "'"),
]


def random_study(draw):
    def amount():
        return draw.choice([0, draw.randrange(5000), draw.randrange(10**8) / 10 ** draw.randrange(1, 5)])

    names = draw.sample(NAMES, len(NAMES))
    customers, sites = names[: draw.randint(2, 7)], names[7 : 7 + draw.randint(2, 5)]
    return {
        "periods": [{"id": "am", "delay_cost": 3}, {"id": "pm", "delay_cost": 3}],
        "customers": [{"id": name, "demand": [amount(), amount()]} for name in customers],
        "sites": [
            {
                "id": name,
                "levels": [{"id": f"0{n}", "capacity": amount() + 1, "fixed_cost": amount()} for n in range(2)],
            }
            for name in sites
        ],
        "access_cost": {"matrix": [[draw.choice([amount(), amount(), None]) for _ in sites] for _ in customers]},
    }


def tables_of(study, draw):
    customers, sites = ([place["id"] for place in study[kind]] for kind in ("customers", "sites"))
    values = study["access_cost"]["matrix"]
    long = [["site", "cost", "customer"]] + [
        [site, value, customer]
        for customer, row in zip(customers, values, strict=True)
        for site, value in zip(sites, row, strict=True)
    ]
    order = draw.sample(range(len(sites)), len(sites))
    wide = [[draw.choice(["", "id"]), *(sites[at] for at in order)]] + [
        [customer, *(row[at] for at in order)] for customer, row in zip(customers, values, strict=True)
    ]
    header, *rows = draw.choice([long, wide, list(map(list, zip(*wide, strict=True)))])
    return {
        "customers": [["ID", "demand_am", "Demand PM"], *([c["id"], *c["demand"]] for c in study["customers"])],
        "sites": [
            ["id", "Level", "capacity", "Fixed cost"],
            *([site["id"], *level.values()] for site in study["sites"] for level in site["levels"]),
        ],
        "costs": [header, *draw.sample(rows, len(rows))],
    }


def saved(rows, draw, locale):
    delimiter, decimal, grouping = locale
    marks = str.maketrans({",": grouping, ".": decimal})
    output = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(output, delimiter=delimiter, lineterminator=draw.choice(["\n", "\r\n", "\r"]), quoting=quoting)
    writer.writerows(draw.choice([[], [["Study of 2031, draft"], []]]))
    for row in rows:
        writer.writerow(f"{cell:,}".translate(marks) if isinstance(cell, int | float) else cell for cell in row)
        writer.writerows([[]] * (draw.random() < 0.1))
    return output.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_a_saved_study_reads_back_exactly_or_asks_for_the_decimal_mark():
    draw = random.Random(0)
    for _ in range(100):
        study, locale = random_study(draw), draw.choice(LOCALES)
        files = {role: saved(rows, draw, locale) for role, rows in tables_of(study, draw).items()}
        assert instance(**files, delay_cost=3, decimal=locale[1]) == study, files
        if locale == (",", ",", "."):
            continue  # Between commas, "1.234" with no other clue is taken to have a decimal point.
        try:
            assert instance(**files, delay_cost=3) == study, files
        except InputError as error:
            assert "Set the option decimal" in str(error)


def test_a_study_in_a_workbook_reads_back_exactly():
    draw = random.Random(0)
    for _ in range(10):
        study = random_study(draw)
        study = json.loads(json.dumps(study).replace("=1+1", "two"), parse_float=lambda text: round(float(text), 4))
        assert instance(workbook(tables_of(study, draw)), delay_cost=3) == study


def test_damaged_files_give_an_instance_or_a_message():
    draw = random.Random(0)
    pieces = [b"", b",", b";", b'"', b"\n", b"\0", b"\xff", b"-", b"e400", b"9" * 400, b"[", b"null", b"\\ud800", b"id"]
    outcomes = set()
    for _ in range(300):
        tables = {
            "customers": draw.choice([CUSTOMERS, json.dumps(features())]).encode(),
            "sites": SITES.encode(),
            "costs": draw.choice([LONG, WIDE, TURNED]).encode(),
            "periods": b"id,delay_cost,scale\nam,1,2\n",
            "settings": b"setting,value\nrate,2\nname,x\nmax_open_sites,2\n",
        }
        role = draw.choice(list(tables))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(tables[role]) + 1)
            tables[role] = tables[role][:at] + draw.choice(pieces) + tables[role][at + draw.choice([0, 1, 3, 12]) :]
        try:
            result = imported(*(Upload(f"{name}.csv", data, name) for name, data in tables.items()))
        except InputError as error:
            assert b".csv" in str(error).encode() or "The option" in str(error)
            outcomes.add("refused")
        else:
            read_instance(json.dumps(result.instance, ensure_ascii=False).encode())
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
