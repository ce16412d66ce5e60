"""Uses the package that openapi-python-client generates."""

import json
import sys

from queuesite_client import AuthenticatedClient
from queuesite_client.api.instances import get_example
from queuesite_client.api.jobs import get_plan, submit_job
from queuesite_client.api.planning import submit_scenario
from queuesite_client.models import AccessCost, Changes, Customer, Instance, Level, Period, ScenarioRequest, Site

client = AuthenticatedClient(sys.argv[1], sys.argv[2], raise_on_unexpected_status=True)
instance = Instance(
    periods=[Period(id="day", delay_cost=2)],
    customers=[Customer(id="north", demand=10), Customer(id="south", demand=[20])],
    sites=[
        Site(id="A", levels=[Level(capacity=40, fixed_cost=20)]),
        Site(id="B", levels=[Level(capacity=60, fixed_cost=50)]),
    ],
    access_cost=AccessCost(matrix=[[2, 9], [3, 1]]),
)
job = submit_job.sync(client=client, body=instance, wait=55)
plan = get_plan.sync(job.id, client=client)
growth = ScenarioRequest(changes=Changes(demand_scale=1.5))
scenario = submit_scenario.sync(job.id, client=client, body=growth, wait=55)
example = get_example.sync(client=client)
example.periods = []
found = {
    "outcome": job.outcome,
    "cost": plan.total_cost,
    "sites": [site.id for site in plan.sites],
    "north": plan.assignments["day"]["north"],
    "scenario": scenario.upper_bound,
    "refusal": submit_job.sync(client=client, body=example).code,
}
print(json.dumps(found))
