// Each time that the inventory was optimised.

import { Badge, Card, Figures, PagedTable, html, number, words } from "../ui/index.js";

const TRIGGERS = { admin: "Somebody asked", due: "The schedule, or sales" };
const TONES = { succeeded: "good", failed: "bad", running: "info", queued: "" };

const COLUMNS = [
  { header: "Time", value: "created_at", type: "time" },
  { header: "Because of", value: (job) => TRIGGERS[job.trigger] ?? `A change: ${job.trigger}` },
  { header: "Status", value: "status", cell: (job) => html`<${Badge} tone=${TONES[job.status]}>${words(job.status)}<//>` },
  { header: "Seconds", value: "solve_seconds", type: "number", digits: 2 },
  { header: "Version", value: "controls_version", type: "number" },
  { header: "Remarks", value: ({ error, parts }) => error ?? (parts && `${number(parts.solved)} of ${number(parts.total)} parts solved anew`) },
];

export function RunsPage({ inventory }) {
  const { summary, settings } = inventory;
  const figures = [
    ["Policy", summary.policy],
    ["Forecast", settings.forecast_source === "history" ? "From history" : "Uploaded"],
    ["Version in use", number(summary.controls_version)],
    ["Next run", summary.next_solve_at ? inventory.time(summary.next_solve_at) : "When asked for"],
  ];
  return html`
    <${Card}><${Figures} items=${figures} /><//>
    <${Card} title="Runs" about="Each run works out the prices and limits anew. If one fails, those before it stay in use.">
      <${PagedTable} name="runs" label="Runs" path="${inventory.admin}/jobs" columns=${COLUMNS} searches=${false} empty="It has not been optimised yet." />
    <//>`;
}
