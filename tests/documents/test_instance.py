import json
import math
import random

import jsonschema_rs
import pytest

from queuesite.documents.errors import MOST_FAULTS, InputError, LimitError
from queuesite.documents.instance import EXAMPLE, Instance
from queuesite.documents.limits import InputLimits
from queuesite.documents.reading import check_size, parse_instance, read_instance, with_options
from queuesite.network.bridge import Network
from queuesite.planning.infeasibility import instance_warnings
from tests.documents.samples import ABSENT, BOTH_SITES, TOWN, edited, faults_of, random_data, town

PAIR = {"customer": "ann", "site": "west", "cost": 1}


def matrix(rows):
    return {"/access_cost": {"matrix": rows}}


@pytest.mark.parametrize(
    ("edits", "pointer", "words"),
    [
        ({"/periods": ABSENT}, "/periods", "required"),
        ({"/periods": []}, "/periods", "empty"),
        ({"/customers/0": 3}, "/customers/0", "an object, not 3"),
        ({"/customers/0/demand": "10"}, "/customers/0/demand", "a number, not the text '10'"),
        ({"/customers/0/demand": True}, "/customers/0/demand", "a number, not true"),
        ({"/customers/0/demand": [1, -2]}, "/customers/0/demand/1", "0 or more, not -2"),
        ({"/customers/0/demand": [1]}, "/customers/0/demand", "1 value for 2 periods"),
        ({"/customers/0/demand": 10**400}, "/customers/0/demand", "finite"),
        ({"/customers/0/demand": math.nan}, "/customers/0/demand", "finite"),
        ({"/customers/0/demand": 1e200}, "/customers/0/demand", "at most 1e+30"),
        ({"/customers/0/id": 1.0}, "/customers/0/id", "whole number, not 1.0"),
        ({"/customers/0/id": False}, "/customers/0/id", "not false"),
        ({"/customers/0/id": ""}, "/customers/0/id", "empty"),
        ({"/customers/0/id": 7, "/customers/1/id": "7"}, "/customers/1/id", "'7' is repeated"),
        ({"/customers/0/y": ABSENT}, "/customers/0/y", "where x is given"),
        ({"/sites/1/x": ABSENT, "/sites/1/y": ABSENT}, "/sites/1/x", "'east' needs x and y"),
        ({"/sites/0/lat": 91, "/sites/0/lon": 0}, "/sites/0/lat", "at most 90"),
        ({"/sites/0/levels/0/capacity": 0}, "/sites/0/levels/0/capacity", "more than 0"),
        ({"/sites/0/levels/0/capacity": 1e-320}, "/sites/0/levels/0/capacity", "too small"),
        ({"/sites/0/levels/0/id": "2", "/sites/0/levels/1/id": ABSENT}, "/sites/0/levels/1/id", "repeated"),
        ({"/sites/0/must_open": 1}, "/sites/0/must_open", "true or false"),
        ({"/sites/0/must_open": True, "/sites/0/must_close": True}, "/sites/0/must_close", "both"),
        ({"/access_cost": {}}, "/access_cost", "found none"),
        ({"/access_cost/pairs": []}, "/access_cost", "found pairs and distance"),
        ({"/access_cost/distance": "manhattan"}, "/access_cost/distance", "'euclidean' or 'haversine_km'"),
        (matrix([]), "/access_cost/matrix", "empty"),
        (matrix([1, 2]), "/access_cost/matrix/0", "a list, not 1"),
        (matrix([[1, 2], [3]]), "/access_cost/matrix/1", "1 value, but the first row has 2"),
        (matrix([[1, 2]]), "/access_cost/matrix", "1 row for 2 customers"),
        (matrix([[1], [2]]), "/access_cost/matrix/0", "1 value for 2 sites"),
        (matrix([[[1, 2], [3, 4]]]), "/access_cost/matrix", "1 table for 2 periods"),
        (matrix([[[1, 2], [3, 4]], [[1, 2]]]), "/access_cost/matrix/1", "1 row, but"),
        (matrix([[1, 2], [True, 4]]), "/access_cost/matrix/1/0", "not true"),
        (matrix([[1, "2"], [3, 4]]), "/access_cost/matrix/0/1", "the text '2'"),
        (matrix([[1, 2], [None, -4]]), "/access_cost/matrix/1/1", "not -4"),
        (matrix([[1, 2], [None, math.nan]]), "/access_cost/matrix/1/1", "finite"),
        (matrix([[1, 10**400], [3, 4]]), "/access_cost/matrix/0/1", "write null"),
        ({"/access_cost": {"pairs": [PAIR | {"site": "West"}]}}, "/access_cost/pairs/0/site", "mean 'west'?"),
        ({"/access_cost": {"pairs": [PAIR | {"period": "noon"}]}}, "/access_cost/pairs/0/period", "no period"),
        ({"/access_cost": {"pairs": [PAIR | {"cost": "1"}]}}, "/access_cost/pairs/0/cost", "a number"),
        ({"/access_cost": {"pairs": [PAIR, PAIR]}}, "/access_cost/pairs/1", "repeated"),
        ({"/limits": {"max_utilization": 85}}, "/limits/max_utilization", "at most 1"),
        ({"/limits": {"max_open_sites": 1.5}}, "/limits/max_open_sites", "whole number"),
        ({"/options": {"time_limit": 1e9}}, "/options/time_limit", "QUEUESITE_MAX_TIME_LIMIT"),
        ({"/options": {"threads": 1000}}, "/options/threads", "QUEUESITE_MAX_THREADS"),
        ({"/webhook_url": "file:///done"}, "/webhook_url", "http"),
        ({"/webhook_url": "http://example.org:port/"}, "/webhook_url", "http"),
        ({"/start": {"sites": [{"id": "west"}]}}, "/start/sites/0/level", "'small', 'big'"),
        ({"/start": {"sites": [], "assignments": {"day": {"an": None}}}}, "/start/assignments/day/an", "'ann'?"),
    ],
)
def test_one_mistake_gives_one_fault_at_its_place(edits, pointer, words):
    [fault] = faults_of(town, edits)
    assert fault.pointer == pointer
    assert words in fault.detail


@pytest.mark.parametrize(
    ("edits", "nearest"),
    [
        ({"/limit": {}}, "limits"),
        ({"/sites/0/levels/1/capacity": ABSENT, "/sites/0/levels/1/capcity": 5}, "capacity"),
        ({"/customers/0/latitude": 5}, "lat"),
        ({"/options": {"timeLimit": 5}}, "time_limit"),
        ({"/access_cost": {"pairs": [PAIR | {"peroid": "day"}]}}, "period"),
        ({"/start": {"sites": [], "assignment_s": {}}}, "assignments"),
    ],
)
def test_an_unknown_field_suggests_the_nearest(edits, nearest):
    [fault] = faults_of(town, edits)
    assert fault.detail.endswith(f"Did you mean '{nearest}'?")


def test_a_mistyped_id_is_found_among_thousands():
    customers = [{"id": f"district {n * 7919}", "demand": 1} for n in range(3_000)]
    pairs = [PAIR | {"customer": "District 23749081 "}]
    [fault] = faults_of(town, customers=customers, access_cost={"pairs": pairs})
    assert fault.detail.endswith("Did you mean 'district 23749081'?")


def test_a_transposed_matrix_is_recognised():
    [fault] = faults_of(town, matrix([[1, 2]]), sites=TOWN["sites"][:1])
    assert "Transpose" in fault.detail


def test_faults_are_few_and_short_and_keep_their_positions_in_a_long_list():
    customers = [{"id": n, "demand": 1 if n < 1234 else "x" * 10_000} for n in range(5_000)]
    faults = faults_of(parse_instance, TOWN | {"customers": customers})
    assert [fault.pointer for fault in faults] == [f"/customers/{1234 + n}/demand" for n in range(MOST_FAULTS)]
    assert max(len(fault.detail) for fault in faults) < 120


def test_defaults_and_lenient_forms():
    instance = town({"/customers/0/id": 17}, limits={"max_open_sites": 2.0, "budget": None}, options=None)
    assert instance.customers[0].id == "17"
    assert (instance.sites[1].levels[0].id, instance.sites[1].levels[0].cv) == ("1", 1)
    assert instance.limits.max_open_sites == 2
    assert (instance.options.gap, instance.options.time_limit, instance.options.method) == (1e-4, 300, "auto")


def test_size_is_refused_before_the_items_are_looked_at():
    with pytest.raises(LimitError, match=r"100,000,000.*QUEUESITE_MAX_CELLS"):
        parse_instance({"periods": [0] * 10, "customers": [0] * 10_000, "sites": [0] * 1_000})
    check_size(InputLimits(), customers=20_000, sites=500, periods=3, levels=5)


def test_options_are_replaced_one_by_one_and_a_default_time_limit_shrinks_to_the_limit():
    options = with_options(town(options={"gap": 0.5, "seed": 3}), {"seed": 4}, InputLimits(max_time_limit=20)).options
    assert (options.gap, options.seed, options.time_limit) == (0.5, 4, 20)


@pytest.mark.parametrize("data", [EXAMPLE, TOWN | {"start": BOTH_SITES}, *map(random_data, range(5))])
def test_an_instance_survives_writing_and_fits_the_published_schema(data):
    instance = parse_instance(data)
    assert read_instance(instance.as_json()) == instance == parse_instance(instance.as_data())
    jsonschema_rs.Draft202012Validator(Instance.model_json_schema()).validate(data)


def pointers(value, root=""):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield f"{root}/{key}"
        yield from pointers(item, f"{root}/{key}")


@pytest.mark.filterwarnings("error")
def test_any_odd_value_anywhere_is_accepted_or_refused_cleanly():
    odd = [None, True, -1, 0, 1e-30, 1e30, 1e300, 10**40, "", "s0", [], [[]], [None], {}, {"id": {}}, ABSENT]
    accepted = 0
    for seed in range(1500):
        draw, data = random.Random(seed), random_data(seed) | {"start": {"sites": [{"id": "s0", "level": 1}]}}
        text = json.dumps(edited(data, {draw.choice(list(pointers(data))): draw.choice(odd)}))
        try:
            instance = read_instance(text.encode())
        except InputError as error:
            assert error.errors
            assert not any("Input should" in fault.detail for fault in error.errors)
            continue
        instance_warnings(instance)
        assert math.isfinite(Network(instance).problem.delay_price.sum())
        accepted += 1
    assert 100 < accepted < 1000
