import csv
import io
from pathlib import Path

import openpyxl
import pytest

from queuesite.api.downloads import download
from tests.api.answers import pointers, problem
from tests.jobs.instances import small

EXAMPLE = Path(__file__).parents[2] / "examples" / "clinics"
CUSTOMERS = ("customers.csv", "id;lat;lon;demand\r\n007;52,1;4,3;1,5\r\n".encode("utf-16"))
SITES = ("sites.csv", b"id,lat,lon,capacity,fixed_cost\nA,52.2,4.4,10,3\n")
TABLES = {"customers": CUSTOMERS, "sites": SITES}


@pytest.mark.parametrize("field", [lambda path: path.stem, lambda _: "files"], ids=["named", "unnamed"])
def test_the_example_tables_import_as_the_example(live, field):
    files = [(field(path), (path.name, path.read_bytes())) for path in EXAMPLE.glob("*.csv")]
    assert live.client.post("/import", files=files).json() == live.client.get("/example").json()


def test_tables_go_to_a_plan_in_every_format(live):
    answer = live.client.post(
        "/import?account=true", files=TABLES, data={"delay_cost": "2", "name": "Two words"}
    ).json()
    assert "customers.csv" in "\n".join(answer["account"])
    url = f"/jobs/{live.finished(live.submit(answer['instance']))['id']}/plan"

    table = live.client.get(f"{url}?format=csv")
    assert table.headers["content-disposition"] == 'attachment; filename="Two-words-assignments.csv"'
    assert table.headers["x-content-type-options"] == "nosniff"
    (row,) = csv.DictReader(table.content.decode("utf-8-sig").splitlines())
    assert (row["customer"], row["site"]) == ("007", "A")
    assert "utilization" in live.client.get(f"{url}?format=csv&table=sites").text
    workbook = openpyxl.load_workbook(io.BytesIO(live.client.get(f"{url}?format=xlsx").content))
    assert [name.lower() for name in workbook.sheetnames] == ["summary", "sites", "assignments"]
    shapes = live.client.get(f"{url}?format=geojson")
    assert shapes.headers["content-type"] == "application/geo+json"
    assert [4.4, 52.2] in [feature["geometry"]["coordinates"] for feature in shapes.json()["features"]]


def test_a_map_needs_geographic_positions(live, solved):
    assert "lat and lon" in problem(live.client.get(f"/jobs/{solved}/plan?format=geojson"), 422)["detail"]


def test_the_template_imports_as_it_is(live):
    template = live.client.get("/import/template").content
    instance = live.client.post("/import", files={"workbook": ("book.xlsx", template)}).json()
    assert live.client.post("/validate", json=instance).json()["valid"]


def test_a_bad_cell_is_named(live):
    tables = TABLES | {"sites": ("mine.csv", SITES[1].replace(b",10,", b",ten,"))}
    detail = problem(live.client.post("/import", files=tables, data={"delay_cost": "2"}), 422)["detail"]
    assert all(part in detail for part in ("mine.csv", "row 2", "capacity", "ten"))


def test_misplaced_fields_are_named(live):
    assert pointers(live.client.post("/import", files={"clients": CUSTOMERS})) == ["/clients"]
    assert pointers(live.client.post("/import", files={"sites": SITES}, data={"customers": "a.csv"})) == ["/customers"]
    assert pointers(live.client.post("/import", files=TABLES, data={"delay_cost": "x"})) == ["/options/delay_cost"]


def test_what_is_no_form_is_refused(live):
    problem(live.client.post("/import", json=small()), 415)
    for content_type in ("multipart/form-data", "multipart/form-data; boundary=edge"):
        problem(live.client.post("/import", content=b"junk", headers={"Content-Type": content_type}), 400, "bad_form")


def test_a_form_that_is_cut_short_is_not_read_as_whole(live):
    files = [*TABLES.items(), ("costs", ("costs.csv", b"customer,site,cost\n007,A,5\n"))]
    request = live.client.build_request("POST", "/import", files=files, data={"delay_cost": "2"})
    headers = {"Content-Type": request.headers["content-type"]}
    problem(live.client.post("/import", content=request.read()[:-45], headers=headers), 400, "bad_form")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (None, 'filename="plan.csv"'),
        ('../"a";\r\nSet-Cookie: b', 'filename="a-Set-Cookie-b-plan.csv"'),
        ("Zürich\u202e", "filename=\"Zurich-plan.csv\"; filename*=UTF-8''Z%C3%BCrich-plan.csv"),
        ("x" * 500, f'filename="{"x" * 80}-plan.csv"'),
    ],
)
def test_a_name_cannot_steer_a_download(name, expected):
    assert download(b"", "text/csv", name, "plan", "csv").headers["content-disposition"] == f"attachment; {expected}"


def test_import_options_may_stand_in_the_query(live):
    instance = live.client.post("/import?delay_cost=2&rate=3", files=TABLES).json()
    assert (instance["periods"][0]["delay_cost"], instance["access_cost"]["rate"]) == (2, 3)
    assert "'rate'" in problem(live.client.post("/import?delay_cost=2&rat=3", files=TABLES), 422)["detail"]
