"""`queuesite import`, from files to a proved plan."""

import csv
import json
import shutil

import pytest

from tests.shared_data import SHARED, needs_shared, plan_checker
from tests.tables.support import CLINICS, CUSTOMERS, ROOT, SITES


def test_the_bundled_example_is_what_its_tables_give(queuesite):
    result = queuesite("import", CLINICS)
    assert json.loads(result.stdout) == json.loads(
        (ROOT / "app" / "queuesite" / "examples" / "clinics.json").read_bytes()
    )
    assert "Pairs forbidden by an empty cell: 51." in result.stderr


def test_a_refusal_names_the_flag_and_writes_nothing(queuesite, tmp_path):
    (tmp_path / "c.csv").write_text(CUSTOMERS.replace("demand", "need"), encoding="utf-8")
    (tmp_path / "s.csv").write_text(SITES, encoding="utf-8")
    result = queuesite("import", "--customers", tmp_path / "c.csv", "--sites", tmp_path / "s.csv", "-o", tmp_path / "o")
    assert (result.returncode, result.stdout, (tmp_path / "o").exists()) == (2, "", False)
    assert "c.csv, row 1" in result.stderr
    assert "--customer-column demand=HEADING" in result.stderr


def test_the_template_imports_and_is_never_overwritten(queuesite, tmp_path):
    book = tmp_path / "study.xlsx"
    assert queuesite("import", "--template", book).returncode == 0
    written = book.read_bytes()
    assert queuesite("import", "--template", book).returncode == 2
    assert queuesite("import", book, "-o", book).returncode == 2
    assert book.read_bytes() == written
    shutil.copy(book, tmp_path / "~$study.xlsx")
    study = json.loads(queuesite("import", tmp_path, "--no-per-unit-demand", "--period", "evening=2:2").stdout)
    assert (study["access_cost"]["per_unit_demand"], study["customers"][0]["demand"]) == (False, [4, 13])


@needs_shared
def test_san_francisco_goes_unedited_to_a_proved_plan(queuesite, tmp_path):
    folder, path = SHARED / "data" / "san-francisco", tmp_path / "sf.json"
    customers, costs, sites = sorted(folder.glob("*.csv"))
    tables = ["--customers", customers, "--sites", sites, "--costs", costs]
    levels = ["--level", "small=150000:30000", "--level", "large=300000:50000"]
    assert queuesite("import", *tables, *levels, "--delay-cost", 2000, "-o", path).returncode == 0

    study = json.loads(path.read_bytes())
    rows = {customer["id"]: (at, customer["demand"]) for at, customer in enumerate(study["customers"])}
    columns = [site["id"] for site in study["sites"]]
    assert (len(rows), len(columns)) == (205, 16)
    for pair in csv.DictReader(costs.read_text(encoding="utf-8").splitlines()):
        row, demand = rows[pair["DestinationName"]]
        assert demand == float(pair["demand"])
        assert study["access_cost"]["matrix"][row][columns.index(pair["name"])] == float(pair["distance"])

    result = json.loads(queuesite("solve", path, "--json").stdout)
    assert (result["outcome"], result["gap"]) == ("optimal", pytest.approx(0, abs=1e-4))
    assert plan_checker().check_result(study, result) == pytest.approx(result["plan"]["total_cost"])
