// Uses the types that openapi-typescript generates. It compiles in strict mode, with no cast.
import createClient from "openapi-fetch";
import type { paths, webhooks } from "./queuesite.js";

const [baseUrl, key] = process.argv.slice(2);
const api = createClient<paths, "application/json" | "application/problem+json">({
  baseUrl,
  headers: { Authorization: `Bearer ${key}` },
});

function answer<Data>({ data, error }: { data?: Data; error?: { detail: string } }): Data {
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

const example = answer(await api.GET("/example"));
const job = answer(
  await api.POST("/jobs", {
    params: { query: { wait: 55 } },
    body: {
      periods: [{ id: "day", delay_cost: 2 }],
      customers: [{ id: "north", demand: 10 }, { id: "south", demand: [20] }],
      sites: [
        { id: "A", levels: [{ capacity: 40, fixed_cost: 20 }] },
        { id: "B", levels: [{ capacity: 60, fixed_cost: 50 }] },
      ],
      access_cost: { matrix: [[2, 9], [3, 1]] },
      metadata: { order: 7 },
    },
  }),
);
const path = { job_id: job.id };
const plan = answer(await api.GET("/jobs/{job_id}/plan", { params: { path } }));
const scenario = answer(
  await api.POST("/jobs/{job_id}/scenarios", {
    params: { path, query: { wait: 55 } },
    body: { changes: { demand_scale: 1.5 } },
  }),
);
const refusal = await api.POST("/jobs", { body: { ...example, periods: [] } });

type JobEvent = NonNullable<webhooks["job_ended"]["post"]["requestBody"]>["content"]["application/json"];
const announced: JobEvent["data"] = job;

console.log(
  JSON.stringify({
    outcome: announced.outcome,
    cost: plan.total_cost,
    sites: plan.sites.map((site) => site.id),
    north: plan.assignments["day"]["north"],
    scenario: scenario.upper_bound,
    refusal: refusal.error?.code,
  }),
);
