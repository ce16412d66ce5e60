"""Cost tables, long and wide."""

import pytest

from tests.tables.support import CUSTOMERS, LONG, MATRIX, account, instance, matrix, refusal

WIDE = "customer,B,A\nnorth,6,\nKöln,4,3\n007,2.5,0\n"
TURNED = "site,north,007,Köln\nB,6,2.5,4\nA,,0,3\n"
SAME_IDS = {"customers": "id,demand\n1,5\n2,5\n", "sites": "id,capacity,fixed_cost\n2,20,1\n1,20,1\n"}

FORMS = [
    LONG,
    LONG.replace("customer,site,cost", "Origin ID,Destination ID,Travel time (min)"),
    LONG.replace("customer,site,cost", "to,from,drive"),
    LONG.replace("north,A,\n", ""),
    LONG.replace("north,A,", "north,A,NA"),
    LONG + "007,B,2.50\n",
    WIDE,
    WIDE.removeprefix("customer"),
    WIDE.replace("customer", "km"),
    WIDE.replace("customer", "site"),
    "Minutes by car\n\n" + WIDE.removeprefix("customer"),
    ",customer,notes,B,A,demand\n0,north,far,6,,0\n1,Köln,,4,3,30\n2,007,,2.5,0,9\n",
    "Place,Minutes,\n" + WIDE,
    TURNED,
    TURNED.removeprefix("site"),
    TURNED.upper(),
]


@pytest.mark.parametrize(
    "costs", [*FORMS, WIDE.lower().replace("köln", "Köln"), LONG.replace("customer,site,cost", "K,S,W")]
)
def test_every_form_gives_one_matrix(costs):
    assert matrix(costs) == MATRIX


@pytest.mark.parametrize("costs", FORMS)
def test_sites_known_only_from_the_cost_table(costs):
    study = instance(costs=costs, sites=None, level="9:1")
    assert study["sites"] == [{"id": site, "levels": [{"capacity": 9, "fixed_cost": 1}]} for site in "BA"]
    assert study["access_cost"]["matrix"] == [row[::-1] for row in MATRIX]


def test_the_account_counts_forbidden_and_repeated_pairs():
    said = account(costs=LONG.replace("north,B,6", "007,A,0"))
    assert "forbidden by an empty cell: 1." in said
    assert "because they have no row: 1." in said
    assert "counted once: 1." in said
    assert "No site is allowed for 'north'" in said


def test_the_cost_table_chooses_among_id_columns():
    customers = "OBJECTID,ID,LABEL,demand\n1,11,007,1\n2,12,Köln,1\n3,13,north,1\n"
    study = instance(customers=customers, costs=LONG)
    assert [customer["id"] for customer in study["customers"]] == ["007", "Köln", "north"]
    assert "Its column 'LABEL' has that value" in refusal(customers=customers, costs=LONG, customer_column="id=ID")


def test_row_numbers_are_never_joined_on_unasked():
    costs = "customer,site,cost\n1,A,1\n2,B,1\n"
    assert "customer '1' is not in customers.csv" in refusal(customers="FID,id,demand\n1,a,1\n2,b,1\n", costs=costs)


@pytest.mark.parametrize(
    ("costs", "said"),
    [
        (",1,2\n1,0,3\n2,4,0\n", {"cost_rows": "customers"}),
        (",1,2\n1,0,4\n2,3,0\n", {"cost_rows": "sites"}),
        ("from,to,cost\n1,1,0\n2,1,3\n1,2,4\n2,2,0\n", {"cost_column": "customer=to"}),
    ],
)
def test_a_table_that_reads_both_ways_needs_telling(costs, said):
    assert "can be read either way round" in refusal(costs=costs, **SAME_IDS)
    assert matrix(costs, **SAME_IDS, **said) == [[3, 0], [0, 4]]


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        (",1,2\n1,0,3\n2,3,0\n", [[3, 0], [0, 3]]),
        ("customer\\site,1,2\n1,0,3\n2,4,0\n", [[3, 0], [0, 4]]),
        ("site,1,2\n1,0,3\n2,4,0\n", [[4, 0], [0, 3]]),
    ],
)
def test_symmetry_or_the_corner_settles_it(costs, expected):
    assert matrix(costs, **SAME_IDS) == expected


@pytest.mark.parametrize(
    "costs",
    [
        "customer,site,cost,period\nn,A,1,am\nn,B,2,\nn,A,3,PM\n",
        "customer,site,cost,period\nn,A,3,PM\nn,B,2,\nn,A,1,\n",
        "period,customer,A,B\npm,n,3,2\nam,n,1,2\n",
    ],
)
def test_costs_by_period(costs):
    assert matrix(costs, customers="id,demand_am,demand_pm\nn,1,2\n") == [[[1, 2]], [[3, 2]]]


def test_the_cost_table_may_name_the_periods():
    study = instance(customers="id,demand\nn,1\n", costs="customer,period,A,B\nn,am,1,2\nn,pm,3,2\n")
    assert [period["id"] for period in study["periods"]] == ["am", "pm"]


def test_a_sparse_table_becomes_pairs():
    customers = "id,demand\n" + "".join(f"c{n},1\n" for n in range(30))
    costs = "customer,site,cost\n" + "".join(f"c{n},s{n},{n}\n" for n in range(30))
    pairs = instance(customers=customers, sites=None, costs=costs, level="9:1")["access_cost"]["pairs"]
    assert pairs == [{"customer": f"c{n}", "site": f"s{n}", "cost": n} for n in range(30)]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (
            LONG.replace("north", "norths") + "x,A,1\n",
            "customer 'norths' is not in customers.csv. It has 'north', which",
        ),
        (
            LONG.replace("007", "7"),
            "row 3, column 'customer': customer '7' is not in customers.csv. It has '007': a spreadsheet seems",
        ),
        (LONG.replace("north", "North", 1), "It has 'north', which differs in case"),
        (LONG + "007,B,9\n", "row 8, column 'cost': customer '007' and site 'B' have '9' here and '2.5' in row 4"),
        (LONG + "007,A,\n", "row 8, column 'cost': customer '007' and site 'A' have '' here and '0' in row 3"),
        (LONG.replace("2.5", "-2"), "row 4, column 'cost': found '-2'"),
        (LONG.replace("2.5", "far"), "row 4, column 'cost': 'far' is not a number"),
        (LONG.replace("cost", "km,minutes"), "value could be any of the columns 'km', 'minutes'"),
        (WIDE.replace("Köln,4,3\n", ""), "customers.csv, row 3, column 'id': customer 'Köln' is not in costs.csv"),
        (WIDE.replace(",A", ",C"), "costs.csv, row 1, column 'C': site 'C' is not in sites.csv"),
        (WIDE.replace(",A", ","), "costs.csv, row 1, column C: the id is empty"),
        (WIDE + "007,2.5,1\n", "row 5, column 'A': customer '007' and site 'A' have '1' here and '0' in row 4"),
        (TURNED.replace("007", "7"), "row 1, column '7': customer '7' is not in customers.csv. It has '007'"),
        ("a\n1\n", "costs.csv, row 1: found no column"),
    ],
)
def test_faults_name_their_cell(costs, message):
    assert message in refusal(costs=costs)


def test_a_no_break_space_in_an_id_is_a_space():
    assert matrix(LONG.replace("north", "far\xa0north"), customers=CUSTOMERS.replace("north", "far north")) == MATRIX


def test_zeros_stripped_from_the_customers_side():
    assert "stripped zeros" in refusal(customers=CUSTOMERS.replace("007", "7"), costs=LONG)


@pytest.mark.parametrize(
    ("period", "message"),
    [("noon", "row 3, column 'period': 'noon' is none of the periods"), ("am", "no row is for the period 'pm'")],
)
def test_periods_must_agree(period, message):
    costs = f"customer,site,cost,period\nn,A,1,am\nn,B,2,{period}\n"
    assert message in refusal(customers="id,demand_am,demand_pm\nn,1,2\n", costs=costs)
