/** The views of queries: a plan with the rows each operator put out, beside the RDDs that it became. */
import type { OperatorTree } from "../query/execution/planned-query.js";
import type { JobInfo, StageInfo } from "../scheduler/job-history.js";
import * as H from "./html.js";
import { count, type Html, html } from "./html.js";
import { jobLink } from "./job-views.js";
import type { QueryInfo, Run } from "./run.js";

const jobsOf = (query: QueryInfo, run: Run): JobInfo[] => run.history.jobs().filter((job) => job.queryId === query.id);

function summaryOf(query: QueryInfo, run: Run): Record<string, H.Content> {
  const jobs = jobsOf(query, run);
  const last = jobs.at(-1);
  return {
    "Started at": H.callSite(last?.callSite),
    Status: last && H.status((jobs.find((job) => job.status !== "succeeded") ?? last).status),
    Duration: last && H.elapsed({ startTime: jobs[0].startTime, endTime: last.endTime }, run.now),
    Jobs: jobs.map((job, i) => html`${i > 0 && ", "}${jobLink(job)}`),
  };
}

export function queriesView(run: Run): Html {
  const rows = [...run.queries.values()].reverse().map((query) => ({ query, summary: summaryOf(query, run) }));
  const columns: H.TableColumn<(typeof rows)[number]>[] = [
    { title: "Query", cell: ({ query }) => html`<a href="/queries/${query.id}">Query ${query.id}</a>` },
    { title: "Action", cell: ({ query }) => query.description },
    ...["Started at", "Status", "Duration", "Jobs"].map((title) => ({
      title,
      cell: ({ summary }: (typeof rows)[number]) => summary[title],
    })),
  ];
  return html`<h1>Queries</h1>${H.table(rows, columns, "No DataFrame or SQL query has run.")}`;
}

/** An operator can run twice, as when a sort first samples its input, so the fullest run counts. */
function rowsOf(operator: OperatorTree, stages: readonly StageInfo[]): number | undefined {
  const counts = stages.flatMap((stage) => stage.counters[operator.counter] ?? []);
  return counts.length > 0 ? Math.max(...counts) : undefined;
}

function planTree(operator: OperatorTree, stages: readonly StageInfo[]): Html {
  const rows = rowsOf(operator, stages);
  const inputs = operator.children.map((child) => planTree(child, stages));
  const box = html`<div class="operator ${operator.name.endsWith("Exchange") && "exchange"}">
    <strong>${operator.name}</strong><span class="rows">${rows !== undefined && `${count(rows)} ${rows === 1 ? "row" : "rows"}`}</span>
    <code title="${operator.detail}">${H.shortened(operator.detail, 160)}</code></div>`;
  return html`${box}${inputs.length > 1 ? inputs.map((input) => html`<div class="branch">${input}</div>`) : inputs}`;
}

function lineageOf(stage: StageInfo): Html {
  const rdds = stage.rdds
    .toReversed()
    .map(({ id, name, storageLevel }) => html`<li>${name} <span class="note">#${id} ${storageLevel}</span></li>`);
  return html`<div class="operator"><a href="/stages/${stage.id}">Stage ${stage.id}</a>
    <span class="rows">${count(stage.numTasks)} ${stage.numTasks === 1 ? "task" : "tasks"}</span><ul>${rdds}</ul></div>`;
}

export function queryView(query: QueryInfo, run: Run): Html {
  const stages = jobsOf(query, run).flatMap((job) => job.stages.filter((stage) => stage.status !== "skipped"));
  return html`<h1>Query ${query.id}: ${query.description}</h1>${H.facts(summaryOf(query, run))}
    <div class="beside">
      <section><h2>Physical plan</h2><p class="note">Rows flow upwards, from the scans.</p>${planTree(query.plan, stages)}</section>
      <section><h2>RDD lineage</h2><p class="note">What it became, stage by stage.</p>${stages.toReversed().map(lineageOf)}</section>
    </div>`;
}
