import warnings

import pandas as pd
import polars as pl
import pytest

from queuesite.solver import Problem

DEMAND = pd.DataFrame([[10, 20], [5, 5]], ["day", "night"], ["north", "south"])
COSTS = pd.DataFrame([[2, 9], [3, 1]], ["north", "south"], ["A", "B"])
SIZES = pd.DataFrame([[40, 80], [60, 90]], ["A", "B"], ["small", "large"])
AGREEING = {"demand": DEMAND, "access_cost": COSTS, "delay_cost": 2, "capacity": SIZES, "fixed_cost": SIZES}


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"access_cost": COSTS[::-1]}, "access_cost and demand list the customers in different orders"),
        ({"access_cost": COSTS[["B", "A"]]}, "the sites"),
        ({"fixed_cost": SIZES[["large", "small"]]}, "the levels"),
        ({"delay_cost": pd.Series({"night": 1, "day": 2})}, "the periods"),
        ({"unserved_cost": pd.Series({"south": 1, "north": 2})}, "the customers"),
        ({"must_open": pd.Series({"B": True, "C": False})}, "the sites"),
        ({"demand": pl.DataFrame({"south": [20], "north": [10]})}, "the customers"),
        ({"demand": pd.DataFrame([[10, 20]]), "access_cost": COSTS.reset_index(drop=True)[::-1]}, "the customers"),
        ({"access_cost": COSTS.T}, "transposed"),
    ],
)
def test_frames_that_disagree_earn_one_warning_at_the_caller(changed, cause):
    with pytest.warns(UserWarning, match=f"{cause}.*from_tables") as caught:
        Problem(**AGREEING | changed)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"access_cost": COSTS[::-1].to_numpy()},
        {"access_cost": COSTS.to_numpy().tolist()},
        {"demand": pd.DataFrame([[10, 20]], columns=[1, 2]), "access_cost": COSTS.reset_index(drop=True)},
    ],
)
def test_labels_that_agree_or_say_nothing_earn_none(changed):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Problem(**AGREEING | changed)
