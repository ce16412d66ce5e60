import json
import random
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import queuesite
from tests.jobs.instances import small
from tests.library.examples import ROOT

OPTIONS = {"fixed_cost": 5, "delay_cost": 1}
DEMANDS = [11.0, 12.0, 13.0, 14.0]
CAPACITIES = [61.0, 62.0, 63.0]
MATRIX = np.array([[5, 9, 2], [7, 3, 8], [6, 21, 4], [15, 1, 10]])

IDS = {
    "text": (["north", "south", "east", "west"], ["A", "B", "C"]),
    "numbers": ([101, 205, 37, 4], [900, 12, 55]),
    "from 0": ([0, 1, 2, 3], [0, 1, 2]),
    "from 1": ([1, 2, 3, 4], [1, 2, 3]),
    "mixed": ([0, 1, 2, 3], ["A", "B", "C"]),
}
PLACES = {
    "index": lambda frame: frame,
    "named index": lambda frame: frame.rename_axis("nr"),
    "index named id": lambda frame: frame.rename_axis("id"),
    "column": lambda frame: frame.rename_axis("id").reset_index(),
    "column and index": lambda frame: frame.assign(id=frame.index).rename_axis("id"),
    "column of a filtered frame": lambda frame: frame.assign(id=frame.index).set_axis(range(len(frame), 0, -1)),
    "series": lambda frame: frame.iloc[:, 0].rename(None),
    "dict of series": lambda frame: {"x": frame.iloc[::-1, 0], "y": 0, frame.columns[0]: frame.iloc[:, 0]},
    "dict of numbers": lambda frame: frame.iloc[:, 0].to_dict(),
    "dict of columns": lambda frame: frame.to_dict(),
    "dict of rows": lambda frame: frame.to_dict("index"),
    "polars": lambda frame: pl.from_pandas(frame.rename_axis("id").reset_index()),
}


def long(wide):
    return wide.stack().rename_axis(["customer", "site"]).reset_index(name="cost")


COSTS = {
    "wide": lambda wide: wide,
    "wide, named": lambda wide: wide.rename_axis(index="nr", columns="to"),
    "wide, with a column": lambda wide: wide.rename_axis("nr").reset_index(),
    "transposed": lambda wide: wide.T,
    "stacked": lambda wide: wide.stack(),
    "long": lambda wide: long(wide).sample(frac=1, random_state=1),
    "long, indexed": lambda wide: long(wide).set_index(["site", "customer"]),
    "dict of pairs": lambda wide: wide.stack().to_dict(),
    "dict of dicts": lambda wide: wide.to_dict(),
    "lazy": lambda wide: pl.from_pandas(long(wide)).lazy(),
}


def facts(instance):
    """Which do not depend on any order."""
    return (
        {customer.id: customer.demand for customer in instance.customers},
        {site.id: site.levels[0].capacity for site in instance.sites},
        {
            (customer.id, site.id): value
            for customer, row in zip(instance.customers, instance.to_dict()["access_cost"]["matrix"], strict=True)
            for site, value in zip(instance.sites, row, strict=True)
        },
    )


def expected(customers, sites):
    return (
        dict(zip(map(str, customers), DEMANDS, strict=True)),
        dict(zip(map(str, sites), CAPACITIES, strict=True)),
        {(str(customers[row]), str(sites[column])): value for (row, column), value in np.ndenumerate(MATRIX)},
    )


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("costs", COSTS)
def test_frames_are_joined_by_id_in_any_order_and_form(ids, costs):
    customer_ids, site_ids = IDS[ids]
    draw = random.Random(f"{ids} {costs}")

    def perhaps_shuffled(frame, axis=0):
        return frame.sample(frac=1, axis=axis, random_state=draw.randrange(999)) if draw.random() < 0.7 else frame

    for form, shaped in PLACES.items():
        customers = shaped(perhaps_shuffled(pd.DataFrame({"demand": DEMANDS}, customer_ids)))
        sites = shaped(perhaps_shuffled(pd.DataFrame({"capacity": CAPACITIES}, site_ids)))
        wide = perhaps_shuffled(perhaps_shuffled(pd.DataFrame(MATRIX, customer_ids, site_ids)), axis=1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", queuesite.InputWarning)
            instance = queuesite.from_tables(customers, sites, COSTS[costs](wide), **OPTIONS)
        assert facts(instance) == expected(customer_ids, site_ids), form


@pytest.mark.parametrize("form", [form for form in PLACES if form != "dict of series"])
@pytest.mark.parametrize("bare", [np.array, pd.DataFrame, np.ndarray.tolist])
def test_a_matrix_with_no_labels_follows_the_rows_and_says_so(form, bare):
    for customer_ids, site_ids in (IDS["text"], IDS["numbers"], IDS["from 0"]):
        customers = PLACES[form](pd.DataFrame({"demand": DEMANDS}, customer_ids))
        sites = PLACES[form](pd.DataFrame({"capacity": CAPACITIES}, site_ids))
        with pytest.warns(queuesite.InputWarning, match="row order") as caught:
            instance = queuesite.from_tables(customers, sites, bare(MATRIX), **OPTIONS)
        assert caught[0].filename == __file__
        assert facts(instance) == expected(customer_ids, site_ids)


@pytest.mark.filterwarnings("ignore::queuesite.InputWarning")
@pytest.mark.parametrize("bare", [np.array, pd.DataFrame])
def test_arrays_alone_number_the_places_from_0(bare):
    instance = queuesite.from_tables(np.array(DEMANDS), costs=bare(MATRIX), capacity=9, **OPTIONS)
    assert facts(instance)[::2] == expected(*IDS["from 0"])[::2]
    named = queuesite.from_tables(DEMANDS, ["A", "B", "C"], bare(MATRIX), capacity=9, **OPTIONS)
    assert facts(named)[::2] == expected(*IDS["mixed"])[::2]


def test_default_labels_are_ids_for_a_frame_that_was_filtered():
    customers = pd.DataFrame({"demand": DEMANDS}).query("demand != 12")
    instance = queuesite.from_tables(customers, pd.Series(CAPACITIES), pd.DataFrame(MATRIX), **OPTIONS)
    assert instance.to_dict()["access_cost"]["matrix"] == MATRIX[[0, 2, 3]].tolist()


@pytest.mark.parametrize("ids", ["text", "numbers", "from 1"])
def test_a_wide_frame_may_be_all_that_names_the_sites(ids):
    customer_ids, site_ids = IDS[ids]
    wide = pd.DataFrame(MATRIX, customer_ids, site_ids)[::-1]
    instance = queuesite.from_tables(pd.Series(DEMANDS, customer_ids), costs=wide, capacity=9, **OPTIONS)
    assert facts(instance)[2] == expected(customer_ids, site_ids)[2]


@pytest.mark.parametrize("index", [[7, 9], ["p", "q"]])
def test_a_column_of_names_is_the_id_unless_the_costs_use_the_index(index):
    customers = pd.DataFrame({"name": ["north", "south"], "demand": 1, "x": 0, "y": 0}, index)
    sites = [{"id": "A", "capacity": 9, "x": 1, "y": 1}]
    before = customers.copy()
    for costs, ids in [
        (None, ["north", "south"]),
        (pd.DataFrame({"A": [1, 2]}, ["south", "north"]), ["north", "south"]),
        (pd.DataFrame({"A": [1, 2]}, index), list(map(str, index))),
    ]:
        assert [one.id for one in queuesite.from_tables(customers, sites, costs, **OPTIONS).customers] == ids
    assert customers.equals(before)


def test_levels_and_periods_may_be_indexed():
    customers = pd.DataFrame({"demand_day": [3], "demand_night": [1]}, ["north"])
    sites = pd.DataFrame({"capacity": [5, 9], "fixed_cost": [1, 2], "level": ["S", "L"]}, ["A", "A"])
    periods = pd.Series({"night": 7, "day": 2})
    instance = queuesite.from_tables(customers, sites, pd.DataFrame({"A": [4]}, ["north"]), periods)
    assert {period.id: period.delay_cost for period in instance.periods} == {"day": 2, "night": 7}
    assert [level.id for level in instance.sites[0].levels] == ["S", "L"]


def test_geometry_comes_back_in_the_system_in_which_it_went_in():
    points = gpd.points_from_xy([400_000, 403_000, 400_000], [300_000, 304_000, 300_000], crs=27700)
    customers = gpd.GeoDataFrame({"demand": [1, 2]}, geometry=points[:2]).set_axis(["north", "south"])
    for sites in (gpd.GeoSeries(points[2:], ["A"]), gpd.GeoSeries(points[2:], ["A"]).to_crs(4326)):
        result = queuesite.solve(queuesite.from_tables(customers, sites, capacity=9, **OPTIONS))
        assert result.sites().crs == result.assignments().crs == customers.crs
        assert result.sites().distance(points[2]).tolist() == pytest.approx([0], abs=0.5)
        assert result.assignments().length.tolist() == pytest.approx([0, 5000], abs=0.5)
        assert type(result.sites("pandas")) is pd.DataFrame


def test_a_plain_frame_may_hold_geometry_and_an_option_may_name_a_column():
    shapes = gpd.GeoDataFrame({"id": ["north"]}, geometry=gpd.points_from_xy([3], [4]), crs="+proj=laea +lat_0=50")
    customers = pd.DataFrame({"id": ["north"], "POP": [2]}).merge(shapes)
    instance = queuesite.from_tables(customers, {"id": "A", "x": 0, "y": 0}, demand="POP", capacity=9, **OPTIONS)
    assert queuesite.solve(instance).assignments()[["demand", "access_value"]].values.tolist() == [[2, 5]]


def test_options_may_be_named_as_in_the_json_and_be_numpy_s():
    instance = queuesite.from_tables(
        {"id": ["north"], "people": np.array([4]), "x": [0], "y": [0]},
        [{"id": "A", "x": 1, "y": 1}],
        customer_column={"demand": "people"},
        capacity=np.int64(9),
        limits={"max_open_sites": np.int32(1), "service_level": {"share": 0.8, "within": 2}},
        time_limit=7,
        rate=1,
        **OPTIONS,
    )
    assert instance.to_dict()["limits"] == {"max_open_sites": 1, "service_level": {"share": 0.8, "within": 2}}
    assert instance.options.time_limit == 7
    assert "demand from 'people'" in instance.account


def test_a_fault_names_the_frame_and_its_remedy_as_a_keyword():
    customers = pd.DataFrame({"colour": ["red", "blue"]}, ["north", "south"])
    with pytest.raises(queuesite.InputError, match=r"^the customers frame: .*customer_column='demand=HEADING'"):
        queuesite.from_tables(customers, costs=pd.DataFrame({"A": [1, 2]}, customers.index), capacity=9, **OPTIONS)


def test_a_folder_a_workbook_and_json_give_one_instance(tmp_path, monkeypatch):
    folder = ROOT / "examples" / "clinics"
    monkeypatch.setenv("HOME", str(tmp_path))
    with pd.ExcelWriter(tmp_path / "study.XLSX", engine="openpyxl") as book:
        for table in folder.glob("*.csv"):
            pd.read_csv(table).to_excel(book, sheet_name=table.stem, index=False)
    instance = queuesite.read(folder)
    instance.save("~/study.json")
    assert instance == queuesite.read("~/study.XLSX") == queuesite.read("~/study.json") == queuesite.from_tables(folder)
    assert queuesite.read(folder, budget=9) == queuesite.read("~/study.json", budget=9) != instance


def test_a_fault_in_a_file_names_it_and_keeps_its_kind(tmp_path, monkeypatch):
    path = tmp_path / "study.json"
    with pytest.raises(FileNotFoundError):
        queuesite.read(path)
    path.write_text(json.dumps(small(cycles=-1)))
    with pytest.raises(queuesite.InputError, match=r"study\.json: /cycles: Must be more than 0"):
        queuesite.read(path)
    monkeypatch.setenv("QUEUESITE_MAX_CELLS", "3")
    with pytest.raises(queuesite.LimitError, match="QUEUESITE_MAX_CELLS"):
        queuesite.read(path)
