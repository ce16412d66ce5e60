"""Whole studies and single headings, as people in several trades and countries write them."""

import gzip

import pytest

from queuesite.importing import TableLimits, Upload
from tests.tables.support import LONG, MATRIX, account, imported, instance, matrix, refusal, warnings, workbook, zipped
from tests.tables.test_language import PROMISE, demand, levels, one_row, study


def book(**sheets):
    """Rows are separated by semicolons, and cells by bars."""

    def cell(text):
        return float(text) if text.replace(".", "", 1).removeprefix("-").isdecimal() else text or None

    rows = {name: [list(map(cell, row.split("|"))) for row in text.split(";")] for name, text in sheets.items()}
    return workbook(rows)


def lengths(found):
    return {period["id"]: period.get("duration") for period in found["periods"]}


def test_a_health_planner():
    found = instance(
        book(
            Catchments="Area|Lat|Long|Registered population|Attendances / hr - AM|Attendances / hr - PM;"
            "Ash|52.1|-1.1|5000|3|2;Elm|52.2|-1.2|6000|4|1;TOTAL|||11000|7|3;;Source: the patient register",
            Premises="Health centre|Lat|Long|Open today?|GPs (minimum)|GPs (maximum)|Premises cost (£ p.a.)|"
            "Cost per GP (£ p.a.)|Average consultation (minutes);North|52.3|-1.1|Y|2|2|£50k|£100,000|12",
            Notes="Planning assumptions;;AM session (hours)|4;Opening hours per day|9;Working days a year|250;"
            "Waiting standard|No more than 10% wait over half an hour;Allocation|Patients attend their closest centre",
        )
    )
    assert (lengths(found), found["cycles"], found["assignment_rule"]) == ({"am": 4, "pm": 5}, 250, "nearest")
    assert [customer["demand"] for customer in found["customers"]] == [[3, 2], [4, 1]]
    assert found["limits"] == {"service_level": {"share": 0.9, "within": 0.5}}
    (site,) = found["sites"]
    assert (site["must_open"], site["levels"][0]["capacity"], site["levels"][0]["fixed_cost"]) == (True, 10, 250_000)


def test_a_depot_manager():
    found = instance(
        book(
            Customers="Account no|Customer name|Lat|Lng|Deliveries per day;1001|Acme|52.1|-1.1|24",
            Depots="Depot|Lat|Lng|Loading bays|Loading time (min)|Lease (€/month)|Cost per bay (€/month);"
            "North|52.3|-1.1|2-3|30|8000|1500",
            Settings="Setting|Value;Open|6am to 6pm;Working days per month|22;Transport cost (€/km)|1.4;"
            "Truck waiting cost (€/hour)|55;Max drive time|45 minutes;Average speed (km/h)|40;Author|Logistics",
        )
    )
    assert (found["customers"][0]["demand"], found["cycles"]) == (2, 22)
    assert found["periods"] == [{"id": "1", "delay_cost": 55, "duration": 12}]
    assert [(each["capacity"], each["fixed_cost"]) for each in found["sites"][0]["levels"]] == [(4, 11e3), (6, 12.5e3)]
    assert found["access_cost"] == {"distance": "haversine_km", "cutoff": 30, "rate": 1.4, "per_unit_demand": True}


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (
            {"Volumes": "Region|Calls offered per hour 08:00-12:00|Calls offered per hour 12:00-17:30;N|120|90;S|3|2"},
            {"08:00-12:00": 4, "12:00-17:30": 5.5},
        ),
        (
            {
                "Forecast": "Region|Interval|Calls per hour;N|Day|120;N|Night|90;S|Day|3;S|Night|2",
                "Shifts": "Shift|Start|End;Day|08:00|20:00;Night|20:00|02:00",
            },
            {"Day": 12, "Night": 6},
        ),
    ],
)
def test_a_call_centre(sheets, expected):
    found = instance(
        book(
            **sheets,
            Centres="Contact centre|Seats|AHT (sec)|Hourly rate per agent|Annual site cost;"
            "Leeds|40|300|18|9;York|1|1|1|1",
            Routing="Region|Leeds|York;N|0|1;S|1|0",
            Inputs="Input|Value;Service level|80/20;Operating days per year|360",
        )
    )
    assert (lengths(found), found["customers"][0]["demand"]) == (expected, [120, 90])
    assert found["sites"][0]["levels"] == [{"servers": 40, "capacity": 480, "fixed_cost": 9, "server_cost": 18}]
    assert found["limits"]["service_level"] == {"share": 0.8, "within": pytest.approx(20 / 3600)}


@pytest.mark.parametrize(
    ("customers", "sites"),
    [
        (
            "Bezirk;Breitengrad;Längengrad;Einwohner;Patienten pro Tag",
            "Standort;Breite;Länge;Ärzte;Minuten pro Patient;Miete pro Monat (€);Jahresgehalt (€)",
        ),
        (
            "Commune;Latitude;Longitude;Habitants;Visites par jour",
            "Site;Latitude;Longitude;Nombre de médecins;Minutes par visite;Loyer mensuel;Salaire annuel",
        ),
        (
            "Municipio;Latitud;Longitud;Población;Pacientes al día",
            "Centro;Latitud;Longitud;Médicos;Minutos por consulta;Alquiler (€/mes);Salario anual",
        ),
    ],
)
def test_other_languages(customers, sites):
    customers = f"{customers}\nA;52,5;13,4;12.345;36,8\n".encode("cp1252")
    sites = f"{sites}\nS;52,5;13,4;3;15;1.200,50;90.000,00\n".encode("cp1252")
    found = instance(customers=customers, sites=sites, duration="8 hours", **PROMISE)
    assert found["customers"] == [{"id": "A", "demand": 4.6, "lat": 52.5, "lon": 13.4}]
    assert found["sites"][0]["levels"] == [{"servers": 3, "capacity": 12, "fixed_cost": 12 * 1200.5 + 270_000}]


@pytest.mark.parametrize(
    ("text", "share", "hours"),
    [
        ("Four in five seen within 30 minutes", 0.8, 0.5),
        ("80% of patients wait no more than 30 minutes", 0.8, 0.5),
        ("No more than 20% wait longer than 30 minutes", 0.8, 0.5),
        ("At most 5% wait over an hour", 0.95, 1),
        ("80% <= 30 min", 0.8, 0.5),
        ("97,5 per cent within 2 hours of arrival.", 0.975, 2),
        ("80 % innerhalb von 30 Minuten", 0.8, 0.5),
    ],
)
def test_a_promise_keeps_its_sense(text, share, hours):
    expected = {"service_level": {"share": share, "within": hours}}
    assert instance(**study(service_level=text))["limits"] == expected
    assert instance(**study(settings=f'Assumption,Value\nTarget,"{text}"'))["limits"] == expected


@pytest.mark.parametrize(
    ("sites", "options", "capacity", "cost"),
    [
        ({"Fewest stations": 2, "Most stations": 2, "Minutes per dose": 5, "Hire per day": 7}, {}, 24, 7),
        ({"Rooms available": 2, "Time (mm:ss)": "07:30", "Rent": "EUR 7"}, {}, 16, 7),
        ({"Rooms": 2, "service_rate": 3, "Rent": "7 kr"}, {"min_servers": 2}, 6, 7),
        ({"Desks": 2, "Visit time": 15, "Rent": 7}, {"column_unit": "service_time=minutes"}, 8, 7),
        ({"capacity": 9, "Annual rent": 7, "Tax per month": 1}, {"site_column": "fixed_cost_tax=Tax per month"}, 9, 19),
        ({"Desks": 2, "mu": 3, "Annual rent": 1}, {"salary": "£110,000 a year"}, 6, 220_001),
        ({"capacity": 9}, {"fixed_cost": "£1.2m"}, 9, 1_200_000),
    ],
)
def test_more_ways_to_give_a_size(sites, options, capacity, cost):
    assert [(level["capacity"], level["fixed_cost"]) for level in levels(sites, **options)] == [(capacity, cost)]


@pytest.mark.parametrize(
    ("customers", "options", "expected"),
    [
        ({"Population": 900, "Walk-ins per hour": 6}, {}, 6),
        ({"Population": 900, "Income per year": 6}, {}, 900),
        ({"Walk-in visits/h (morning)": 4, "Walk-in visits/h (other)": 5}, {}, {"morning": 4, "other": 5}),
        ({"January": 4, "February": "-", "Total": 4}, {}, {"january": 4, "february": 0}),
        ({"Visits": 60}, {"column_unit": "demand=per day", "duration": "10 hours"}, 6),
        ({"Population": 900}, {"settings": 'Input,Value\n"Visits per 1,000 people a day",20', "duration": "3 h"}, 6),
        ({"Visits per hour": 6}, {"settings": "Input,Value\nVisits per person per year,3"}, 6),
    ],
)
def test_more_ways_to_give_demand(customers, options, expected):
    assert demand(customers, **options) == expected


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (study(sites={"Desks": 2, "mu": 1, "Rent": 1, "Salaries": 9}), "'Salaries' as salary, for each server"),
        (study(sites={"Desks": 2, "mu": 1, "Rent": 1, "Wage": 30_000}), "Took 'Wage' as a wage"),
        (study(sites={"Desks": "2-4", "mu": 1, "Hourly wage": 9}), "as few as one on duty"),
        (study(sites={"Desks": 2, "mu": 1, "Rent (€)": 1, "Salary ($)": 9}), "costs are in $ and €"),
        (study(sites={"Minutes per visit": 5, "Rent": 1}), "no number of servers"),
        (study(sites={"capacity": 9, "Rent": 1, "SD of service time": 9}), "left out 'SD of service time'"),
        (study(sites={"capacity": 9, "Rent": 1, "Type": "Existing"}), "left out 'Type' ('Existing')"),
        (study(settings="Input,Value\nAccess,90% within 30 minutes drive"), "'Access', was not understood"),
        (study(settings="Input,Value\nMax wait (minutes),20"), "needs both a share and a time"),
        (study(rate="0.5 per km"), "paid for each visit"),
        (study(max_mean_wait="5 min"), "Each unit of travel costs 1"),
        ({"costs": LONG.replace(",6", ",9999").replace(",4", ",9999").replace(",3", ",6000")}, "9999 occurs 2 times"),
        ({"costs": LONG.replace(",6", ",1e6").replace(",4", ",1000002.5")}, "far above the next, 3."),
        ({"costs": LONG.replace("north,A,", "north,A,-")}, "no route"),
    ],
)
def test_more_guesses_that_stand_out(given, warning):
    assert warning in warnings(**given)


@pytest.mark.parametrize("heading", ["Rent per m2", "Rent (£/sq ft/yr)", "Cost per visit"])
def test_a_price_of_something_else_is_not_the_cost_of_a_site(heading):
    assert "no column for fixed_cost" in refusal(**study(sites={"capacity": 9, heading: 5}))


@pytest.mark.parametrize(
    "customers",
    [
        'id,Location,demand\na,"52.1, -1.25",3',
        'id,lon/lat,demand\na,"(-1.25, 52.1)",3',
        "id,lat,lon,demand\na,52°06′00″N,1°15'W,3",
        "id,lat,lon,demand\na,52.1 N,W1.25,3",
        "id,INTPTLAT,INTPTLON,demand\na,+52.1,-001.25,3",
        "id,Store latitude,Store longitude,demand\na,52.1,-1.25,3",
        "id,lat,lon,demand\n,-,-,-\na,52.1,-1.25,3",
        "id,lat,lon,pickup_lat,pickup_lon,demand\na,52.1,-1.25,0,0,3",
        "id   lat   lon demand\n a  52.1 -1.25      3 \n",
        "Name,a\nLatitude,52.1\nLongitude,-1.25\nDemand,3",
        "id,lat,lon,demand\na,52.1,-1.25,3\n\nFigures for the year to March\n* provisional",
        b'[{"id": "a", "lat": 52.1, "lon": -1.25, "demand": 3}]',
        {"features": [{"attributes": {"id": "a", "demand": 3}, "geometry": {"x": -1.25, "y": 52.1}}]},
        gzip.compress(b"id,lat,lon,demand\na,52.1,-1.25,3", mtime=0),
        zipped({"a/zones.csv": "id,lat,lon,demand\na,52.1,-1.25,3", "__MACOSX/a/._zones.csv": "\0"}),
    ],
    ids=range(15),
)
def test_ways_to_give_one_customer(customers):
    assert instance(customers=customers)["customers"] == [{"id": "a", "demand": 3, "lat": 52.1, "lon": -1.25}]


def test_a_row_with_only_a_name_is_no_footnote():
    assert "row 4, column 'demand': found nothing" in refusal(customers=one_row(demand=1) + "\n\nOld Town")


def test_blocks_with_titles_totals_and_a_mean():
    rows = (
        "North\na,1,1,3\nb,1,1,4\nNorth total,,,7\nSouth\nc,1,1,5\nd,1,1,8\nSouth total,,,13\nTotal,,,20\nAverage,,,5"
    )
    assert [customer["id"] for customer in instance(customers=f"id,lat,lon,demand\n{rows}")["customers"]] == list(
        "abcd"
    )


def test_sizes_side_by_side():
    sites = "id,lat,lon,Capacity small,Capacity large,Cost small (£k),Cost large (£k)\nA,1,1,5,9,1,2\nB,1,1,4,,3,\n"
    assert [[list(level.values()) for level in site["levels"]] for site in instance(sites=sites)["sites"]] == [
        [["small", 5, 1000], ["large", 9, 2000]],
        [["small", 4, 3000]],
    ]
    assert "row 3, column 'Capacity'" in refusal(sites=sites.replace(",4,", ",x,"))


@pytest.mark.parametrize(
    "costs",
    [
        "Name,OriginID,DestinationID,Total_Minutes\nnorth - B,1,1,6\n007 - A,2,2,0\n007 - B,2,1,2.5\n"
        "Köln - B,3,1,4\nKöln - A,3,2,3",
        '"A","B"\n"007",0,2.5\n"Köln",3,4\n"north",NA,6',
        "site,X007,Köln,north\nA,0,3,\nB,2.5,4,6",
        "id,A,B\n007,0,2500 m\nKöln,3 km,4km\nnorth,,6 km",
        b"[[0, 2.5], [3, 4], [null, 6]]",
        LONG.upper(),
        LONG.replace("cost\n", "cost\n---,---,---\n"),
    ],
)
def test_matrices_from_gis_and_statistics_programs(costs):
    assert matrix(costs) == MATRIX


def test_ids_that_became_floats_are_joined():
    assert matrix("customer,A,B\n2.0,3,4\n1.0,1,2", customers="id,demand\n1,1\n2,1") == [[1, 2], [3, 4]]


def test_half_a_table_of_distances():
    given = {"customers": "id,demand\na,1\nb,1\nc,1", "sites": None, "level": "9:1"}
    assert matrix(",a,b,c\na,0,,\nb,3,0,\nc,5,6,0", **given) == [[0, 3, 5], [3, 0, 6], [5, 6, 0]]


def test_one_table_may_be_both_customers_and_sites():
    towns = Upload("towns.csv", b"town,lat,lon,demand,fixed_cost\na,1,1,3,5\nb,2,2,4,6")
    assert "sheet 'customers=towns' and the option sheet 'sites=towns'" in refusal(towns, capacity=9, delay_cost=1)
    found = imported(towns, capacity=9, delay_cost=1, sheet=["customers=towns", "sites=towns"]).instance
    assert (len(found["customers"]), found["sites"][1]["levels"]) == (2, [{"capacity": 9, "fixed_cost": 6}])


def test_a_unit_that_is_given_is_converted_and_checked():
    given = study(costs="customer,site,time\na,a,90", cutoff="2 minutes")
    assert "values above 120 are forbidden" in account(**given, column_unit="travel=seconds")
    assert "write the unit of demand as per hour" in refusal(**given, column_unit="demand=km")


def test_gzip_is_unpacked_within_the_limit():
    limits = TableLimits(max_unpacked_bytes=2**20)
    assert "unpacks to at least" in refusal(customers=gzip.compress(b"," * 2**22), limits=limits)


@pytest.mark.parametrize(
    ("customers", "sites", "capacity", "cost"),
    [
        ("Demand (units/month)", {"Capacity (k units/month)": 5, "Cost (kEUR)": 2}, 5000, 2000),
        ("Demand (kg)", {"Capacity (tonnes)": 5, "Cost ($MM)": 2}, 5000, 2e6),
        ("Visits per week", {"Capacity per fortnight": 8, "Rent (M)": 2}, 4, 2e6),
        ("Visits per year", {"Capacity (3 years)": 9, "Rent (p/m)": 2, "Salary (p/a)": 1, "Doctors": 1}, 3, 25),
        ("Admissions per day", {"Beds": 20, "Length of stay (days)": 5, "Rent (₹ lakh)": 2}, 4, 2e5),
    ],
)
def test_scales_and_measures_of_goods(customers, sites, capacity, cost):
    (level,) = instance(**study(customers={customers: 1}, sites=sites))["sites"][0]["levels"]
    assert (level["capacity"], level["fixed_cost"]) == (capacity, cost)


def test_a_cv_in_per_cent():
    assert levels({"capacity": 9, "Rent": 1, "CV (%)": 50})[0]["cv"] == 0.5


@pytest.mark.parametrize(
    ("costs", "cutoff"),
    [
        ("customer,site,distance_m,duration_s\na,a,1,1", ("15 minutes", 900)),
        ("customer,site,Distance (ft)\na,a,1", ("1 mile", 5280)),
        ("Drive time in minutes\nid,a\na,1", ("2 hours", 120)),
    ],
)
def test_the_unit_of_travel(costs, cutoff):
    assert instance(**study(costs=costs, cutoff=cutoff[0]))["access_cost"]["cutoff"] == cutoff[1]


@pytest.mark.parametrize(
    "costs",
    [
        ",0,1\n0,0,2.5\n1,3,4\n2,,6",
        "0,1\n0,2.5\n3,4\n,6",
        '"","V1","V2"\n"1",0,2.5\n"2",3,4\n"3",NA,6',
        ",B,A\n0,2.5,0\n1,4,3\n2,6,",
        "B,A\n2.5,0\n4,3\n6,",
    ],
)
def test_a_matrix_that_pandas_or_r_has_numbered_follows_the_tables(costs):
    found = imported(costs=costs)
    assert found.instance["access_cost"]["matrix"] == MATRIX
    assert "row order" in found.warnings[0]


def test_numbers_that_are_the_ids_are_joined_on():
    given = {"customers": "id,demand\n1,1\n0,1\n2,1", "sites": "id\n1\n0", "level": "9:1"}
    assert matrix(",0,1\n0,1,2\n1,3,4\n2,5,6", **given) == [[4, 3], [2, 1], [6, 5]]
    assert "site 'V1' is not in" in refusal(costs=",V1,V2\n0,1,2\n1,3,4\n2,5,6", **given)


def test_columns_beside_a_matrix_are_no_sites():
    costs = "id,Easting,A,B,Min,Nearest time\na,451000,1,2,1,1"
    found = imported(customers="id,demand\na,1", sites=None, costs=costs, level="9:1")
    assert [site["id"] for site in found.instance["sites"]] == ["A", "B"]
    assert "not all its columns of numbers are sites" in found.warnings[0]


def test_a_table_of_nodes_is_split_by_their_type():
    nodes = b"id,type,x,y,demand,capacity,fixed_cost\nD,depot,0,0,0,9,5\na,customer,1,1,4,,\nb,customer,2,1,5,,"
    found = instance(Upload("nodes.csv", nodes), delay_cost=1)
    assert [[place["id"] for place in found[kind]] for kind in ("customers", "sites")] == [["a", "b"], ["D"]]


def test_a_row_that_describes_the_columns_is_skipped():
    found = imported(customers="id,lat,lon,demand\n#adm2+code,#geo+lat,#geo+lon,#affected\na,52,13,3")
    assert [customer["id"] for customer in found.instance["customers"]] == ["a"]
    assert "skipped row 2" in found.warnings[0]


THREE_BY_THREE = {"customers": "id,demand\np,1\nq,1\nr,1", "sites": None, "level": "9:1"}


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (study(customers={"Patients 0-17": 1, "Patients 18-64": 2}), "as the demand of periods"),
        (study(customers={"Visits (per 1000 people)": 1}), "'per 1000 people' is no known unit"),
        (study(customers={"demand": 1, "Max distance": 5}), "left out 'Max distance'"),
        (study({"Demand (pallets)": 1}, {"Capacity (kg)": 9, "Rent": 1}), "one kg in 'Capacity (kg)' to be one pallet"),
        ({"customers": "Visits in thousands\nid,lat,lon,Visits\na,52,13,3"}, "a scale that was not applied"),
        ({"customers": "id,lat,lon,demand\na,52,13,1\nb,13,52,1\nc,52.1,13,1\nd,52,13.1,1"}, "row 3 lies far"),
        ({"customers": "id,lat,lon,demand\nSaxony,52,13,12\na,52,13,3\nb,52,13,4\nc,52,13,5"}, "all others together"),
        (THREE_BY_THREE | {"costs": "id,A,B,C\np,1,0,1\nq,0,1,0\nr,1,0,0"}, "only 0 and 1"),
        (THREE_BY_THREE | {"costs": "id,A,B,C\np,5,0,7\nq,0,0,0\nr,4,8,6"}, "every site is at 0 from 'q'"),
    ],
)
def test_what_public_data_leaves_in_doubt_stands_out(given, warning):
    assert warning in warnings(**given)


@pytest.mark.parametrize(
    ("upload", "message"),
    [
        (workbook({"Sheet1": [], "Sheet2": []}), "study.xlsx: it is empty."),
        (Upload("study.xlsx", b""), "study.xlsx: it is empty."),
        (Upload("a.csv", b"\n,,\n"), "a.csv: it is empty."),
        (workbook({"Customers": "id,demand"}), "sheet 'Customers': it has no rows below a header."),
        (Upload("zones.xls", b"\n<!DOCTYPE html><p>Sign in"), "this is a web page"),
    ],
)
def test_a_file_with_no_table_is_called_what_it_is(upload, message):
    assert message in refusal(upload)
