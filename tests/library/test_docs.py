import pandas as pd
import pytest

import queuesite
from tests.library.examples import ROOT, SERVER, examples, run
from tests.shared_data import SHARED, needs_shared, plan_checker

pytestmark = pytest.mark.filterwarnings("error::queuesite.InputWarning")


def test_the_readme_goes_from_frames_to_a_plan_in_ten_lines(capsys):
    example = examples("README.md")[0]
    assert len(example.splitlines()) <= 10
    assert run([example])["result"].outcome == "optimal"
    assert "Servers on duty" in capsys.readouterr().out


def test_the_reference_runs(tmp_path, monkeypatch):
    """The example that needs a server runs in tests/api."""
    monkeypatch.chdir(tmp_path)
    names = run(block for block in examples("docs/python.md") if SERVER not in block)
    assert names["served"].site.notna().all()
    assert {path.name for path in tmp_path.iterdir()} == {"growth.json", "plan.svg", "plan.xlsx", "study.csv"}


def test_the_reference_names_all_that_is_public():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    methods = [name for name in vars(queuesite.Client) if not name.startswith("_") and name != "close"]
    assert not [name for name in [*queuesite.__all__, *methods] if f"`{name}" not in page and f".{name}(" not in page]


@needs_shared
def test_san_francisco_goes_from_pandas_to_a_plan():
    folder = SHARED / "data" / "san-francisco"
    tracts = pd.read_csv(folder / "SF_demand_205_centroid_uniform_weight.csv", dtype={"NAME": str})
    stores = pd.read_csv(folder / "SF_store_site_16_longlat.csv")
    roads = pd.read_csv(next(folder.glob("SF_network_distance_*.csv")), dtype={"DestinationName": str})
    sizes = {"capacity": 300_000, "fixed_cost": 100_000, "delay_cost": 1000}
    instance = queuesite.from_tables(tracts, stores, roads, demand="POP2000", **sizes)
    result = queuesite.solve(instance)

    assert result.outcome == "optimal"
    assert plan_checker().check_result(instance.to_dict(), result.to_dict()) == pytest.approx(result.total_cost)
    used = result.assignments().merge(roads, left_on=["customer", "site"], right_on=["DestinationName", "name"])
    assert len(used) == len(tracts)
    assert used.distance.sum() == pytest.approx(result.plan.costs.access)
