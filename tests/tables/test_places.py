"""Customers, sites and periods, and the options that complete them."""

import pytest

from tests.tables.support import CUSTOMERS, LONG, SITES, account, instance, refusal

BY_PERIOD = "id,lat,lon,demand_morning,demand_Late evening\nn,52,13,4,6\n"
BARE_SITES = "id,lat,lon\nA,52,13\nB,51,7\n"


def test_plain_tables_give_the_whole_instance():
    assert instance() == {
        "periods": [{"id": "1", "delay_cost": 10}],
        "customers": [
            {"id": "007", "demand": 1200.5, "lat": 52.5, "lon": 13.25},
            {"id": "Köln", "demand": 30, "lat": 50.9, "lon": 6.95},
            {"id": "north", "demand": 0, "lat": 54, "lon": 10},
        ],
        "sites": [
            {
                "id": "A",
                "lat": 52,
                "lon": 13,
                "levels": [
                    {"id": "small", "capacity": 800, "fixed_cost": 50, "cv": 0.5},
                    {"id": "large", "capacity": 2000, "fixed_cost": 85, "cv": 0.5},
                ],
            },
            {"id": "B", "lat": 51, "lon": 7, "levels": [{"id": "one", "capacity": 70, "fixed_cost": 0, "cv": 1}]},
        ],
        "access_cost": {"distance": "haversine_km"},
    }


@pytest.mark.parametrize(
    "header",
    [
        "ID,Latitude,Longitude,Demand",
        " Customer ID , LAT , long , Demand (per hour) ",
        "name,lat,lng,Demand per hour",
        "zone,lat,lon,POP2020",
    ],
)
def test_usual_headings(header):
    assert instance(customers=CUSTOMERS.replace("id,lat,lon,demand", header))["customers"] == instance()["customers"]


def test_any_column_can_be_named():
    customers = CUSTOMERS.replace("id,lat,lon,demand", "Kunde,Breite,Länge,Bedarf")
    named = ["id=kunde", "lat=Breite", "lon=Länge", "demand=Bedarf"]
    assert instance(customers=customers, customer_column=named) == instance()
    assert "demand from 'Bedarf'" in account(customers=customers, customer_column=named)


def test_a_column_with_no_heading_is_named_by_its_letter():
    assert instance(customers=CUSTOMERS.removeprefix("id"), customer_column="id=A") == instance()


def test_demand_columns_make_the_periods():
    study = instance(customers=BY_PERIOD, period="late_evening=3")
    assert [period["delay_cost"] for period in study["periods"]] == [10, 3]
    assert [period["id"] for period in study["periods"]] == ["morning", "Late evening"]
    assert study["customers"][0]["demand"] == [4, 6]


def test_a_header_in_capitals_keeps_the_periods_names():
    customers = "id,lat,lon,demand_am,demand_pm,demand_total\nn,52,13,4,6,10\n"
    assert instance(customers=customers.upper().replace("\nN", "\nn")) == instance(customers=customers)
    assert "Columns not used: 'demand_total'" in account(customers=customers)


def test_a_periods_table_is_joined_by_id():
    periods = "period,delay cost,scale\nlate evening,7,\nMorning,5,2\n"
    study = instance(customers=BY_PERIOD, periods=periods, delay_cost=None)
    assert study["periods"] == [{"id": "late evening", "delay_cost": 7}, {"id": "Morning", "delay_cost": 5}]
    assert study["customers"][0]["demand"] == [6, 8]


def test_options_make_periods_from_one_demand():
    study = instance(customers="id,lat,lon,demand\nn,1,1,1.1\n", period=["08:00=5", "noon=:1.5"], demand_scale=2)
    assert study["periods"] == [{"id": "08:00", "delay_cost": 5}, {"id": "noon", "delay_cost": 10}]
    assert study["customers"][0]["demand"] == [2.2, 3.3]


def test_options_give_levels_to_all_sites():
    sites = instance(sites=BARE_SITES, level=["small=80:50", "160:85:0.5"], cv=2)["sites"]
    levels = [
        {"id": "small", "capacity": 80, "fixed_cost": 50, "cv": 2},
        {"capacity": 160, "fixed_cost": 85, "cv": 0.5},
    ]
    assert [site["levels"] for site in sites] == [levels, levels]


def test_options_fill_empty_cells_only():
    sites = instance(sites="id,lat,lon,capacity\nA,1,1,5\nB,1,1,\n", capacity=9, fixed_cost=0)["sites"]
    assert [site["levels"] for site in sites] == [[{"capacity": size, "fixed_cost": 0}] for size in (5, 9)]


def test_other_options_reach_the_instance():
    study = instance(
        name="Plan", rate=2, cutoff=0, per_unit_demand="yes", budget=90, unserved_cost=4, delay_basis="average"
    )
    assert study["access_cost"] == {"distance": "haversine_km", "rate": 2, "cutoff": 0, "per_unit_demand": True}
    assert (study["name"], study["limits"], study["delay_basis"]) == ("Plan", {"budget": 90}, "average")
    assert {customer["unserved_cost"] for customer in study["customers"]} == {4}


def test_options_as_one_json_field():
    assert instance(options='{"rate": 2, "customer_column": {"id": "id"}}') == instance(rate="2", cutoff="")


def test_settings_are_options_that_options_replace():
    settings = "setting;value\nRate;1,5\nbudget;100\nper unit demand;ja\ncutoff;\n"
    assert instance(settings=settings, budget=7) == instance(rate=1.5, per_unit_demand=True, budget=7)


def test_a_site_gives_its_position_and_rules_once_and_its_rows_anywhere():
    sites = "id,lat,lon,capacity,fixed_cost,must open\nA,1,2,5,1,TRUE\nB,3,4,5,1,no\nA,,,9,2,\n"
    first, second = instance(sites=sites)["sites"]
    assert (first["lat"], first["must_open"], len(first["levels"])) == (1, True, 2)
    assert "must_open" not in second


def test_x_and_y_are_degrees_only_when_told():
    gis = {"customers": CUSTOMERS.replace("lat,lon", "Y,X"), "sites": SITES.replace("lat,lon", "Y,X")}
    assert instance(**gis)["access_cost"] == {"distance": "euclidean"}
    assert instance(**gis, distance="haversine_km") == instance()
    assert "set the option distance" in account(**gis | {"customers": gis["customers"].replace("52.5", "52.5123")})


def test_swapped_positions_are_pointed_out():
    assert "swapped" in account(sites=SITES.replace("lat,lon", "lon,lat"))
    assert "swapped" not in account()


def test_points_as_well_known_text():
    customers = 'WKT,id,demand\n"POINT (13.25 52.5)",007,1200.5\nPOINT Z (6.95 50.9 0),Köln,30\nPOINT (10 54),north,0\n'
    assert instance(customers=customers, distance="haversine_km") == instance()


def test_positions_are_optional_beside_a_cost_table():
    customers = CUSTOMERS.replace("50.9,6.95", ",")
    assert instance(customers=customers, costs=LONG)["customers"][1] == {"id": "Köln", "demand": 30}
    assert "No position in 1 row, first row 3" in account(customers=customers, costs=LONG)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("50.9", "95", "row 3, column 'lat': found 95, but lat must lie between -90 and 90"),
        ("6.95", "", "row 3, column 'lon': this coordinate is missing"),
        ("50.9,6.95", ",", "row 3, column 'lat': a position is needed"),
        (",30", ",", "row 3, column 'demand': found nothing"),
        (",30", ",-1", "row 3, column 'demand': found '-1'"),
        (",30", ",NaN", "row 3, column 'demand': found 'NaN'"),
        (",30", ",1e999", "row 3, column 'demand': found '1e999'"),
        (",30", ",lots", "row 3, column 'demand': 'lots' is not a number"),
        (",30", ",1,234", "row 3, column E: the row has more cells"),
        ("Köln", "", "row 3, column 'id': the id is empty"),
        ("Köln", "k" * 201, "row 3, column 'id': 'kkk"),
        ("Köln", '"Köln', "row 3: a quote opens"),
        ("north", "007", "row 4, column 'id': customer '007' is already in row 2"),
        ("north,54,10,0", "Total,,,1300", "row 4, column 'id': 'Total' looks like a row of totals"),
        ("demand", "need", "row 1: found no column for demand"),
        ("lon", "latitude", "row 1: lat could be any of the columns 'lat', 'latitude'"),
        ("demand", "demand,demand_am", "row 1, column 'demand': there is also demand by period"),
    ],
)
def test_faults_of_customers_name_their_cell(old, new, message):
    assert f"customers.csv, {message}" in refusal(customers=CUSTOMERS.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("52,13,large", "53,13,large", "row 3, column 'lat': the same site has another lat in row 2"),
        ("large", "small", "row 3, column 'level': site 'A' already has this level, in row 2"),
        ("2000", "0", "row 3, column 'capacity': found '0', but it must be above zero"),
        ("fixed_cost", "Amount", "row 1: found no column for fixed_cost"),
        ("lat,lon", "y,x", "row 1: it has x and y, and the other table has lat and lon"),
    ],
)
def test_faults_of_sites_name_their_cell(old, new, message):
    assert f"sites.csv, {message}" in refusal(sites=SITES.replace(old, new))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"delay_cost": None}, "The option delay_cost: it is needed"),
        ({"delay_cost": "nan"}, "The option delay_cost: 'nan'"),
        ({"delay_cots": 1}, "Did you mean 'delay_cost'?"),
        ({"cost_rate": 1}, "Did you mean 'rate'?"),
        ({"demand_column": "pax"}, "as FIELD=HEADING"),
        ({"demand_scale": "1,2"}, "For a value in each period"),
        ({"level": "80"}, "write it as [ID=]CAPACITY:FIXED_COST[:CV]"),
        ({"level": "0:5"}, "The option level: 'capacity' '0'"),
        ({"level": "8:5", "capacity": 3}, "Use one or the other"),
        ({"customer_column": "need=demand"}, "'need' is none of the fields"),
        ({"customer_column": "demand=need"}, "no column is headed 'need'"),
        ({"cost_column": "value=km"}, "there is no costs table"),
        ({"encoding": "rot13"}, "no known encoding"),
        ({"name": "a\0"}, "it holds a NUL"),
        ({"options": '{"name": "\\ud800"}'}, "The option name"),
        ({"options": "[1]"}, "must hold a JSON object"),
        ({"customers": None}, "There is no customers table"),
        ({"sites": None}, "There is no sites table"),
        ({"sites": None, "costs": LONG}, "with no sites table"),
        ({"customers": BY_PERIOD, "period": "noon=1"}, "'noon' is none of the tables' periods"),
        ({"customers": BY_PERIOD, "periods": "id,delay_cost\nmorning,1\n"}, "'Late evening' is not in periods.csv"),
        ({"settings": "setting,value\nrate,2\nbudgte,4\n"}, "settings.csv, row 3, column 'setting'"),
        ({"settings": "setting,value\nmax_utilization,85\n"}, "settings.csv, row 2, column 'value'"),
    ],
)
def test_faults_of_options_name_the_option(given, message):
    assert message in refusal(**given)
