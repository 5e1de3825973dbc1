// The change feed, as connected systems get it.

import { Card, Filter, Loaded, Table, dateRange, html, number, useGet, useParam, withDates, words } from "../ui/index.js";

export const CHANGE_TYPES = {
  "booking.changed": "A booking changed",
  "controls.published": "New prices were published",
  "override.changed": "An override changed",
  "definition.changed": "The definition changed",
  "solve.failed": "An optimisation failed",
};
const LATEST = 500;
// More names than this say nothing at a glance.
const NAMED_RESOURCES = 4;

function reach({ data: { resources = [], all, first_date: first, last_date: last } }) {
  if (all) return first && last ? `Everything, ${dateRange(first, last)}` : "Everything";
  const more = resources.length - NAMED_RESOURCES;
  return withDates(resources.slice(0, NAMED_RESOURCES).join(", ")) + (more > 0 ? ` and ${number(more)} more` : "") || null;
}

const detail = ({ data: { action, status, version } }) => [action && words(action), status?.replace("_", "-"), version && `Version ${version}`].filter(Boolean).join(", ") || null;

export function ChangesPage({ inventory }) {
  const [[type], feed] = [useParam("type"), useGet(`${inventory.path}/changes`, { cursor: `latest-${LATEST}`, limit: LATEST })];
  const linkOf = ({ booking_id: booking, block_id: block }) => (block ? inventory.link("groups", { block }) : booking && inventory.link("bookings", { booking }));
  const columns = [
    { header: "Time", value: "time", type: "time" },
    { header: "What happened", value: ({ type }) => CHANGE_TYPES[type] ?? words(type) },
    { header: "Details", value: detail, cell: (each) => (linkOf(each.data) ? html`<a href=${linkOf(each.data)}>${detail(each)}</a>` : detail(each)) },
    { header: "Availability may have moved on", value: reach },
  ];
  const filter = html`<${Filter} label="Only" param="type" options=${[["", "Everything"], ...Object.entries(CHANGE_TYPES)]} />`;
  const latest = ({ items }) => items.filter((each) => !type || each.type === type).reverse();
  return html`<${Card} title="What connected systems are told" about="A channel manager or a reservation system follows this feed, or gets it through a webhook. These are the latest ${LATEST} changes.">
    <${Loaded} of=${feed}>${(page) => html`<${Table} name="changes" label="Changes" columns=${columns} rows=${latest(page)} filters=${filter} empty="There are no such changes." />`}<//>
  <//>`;
}
