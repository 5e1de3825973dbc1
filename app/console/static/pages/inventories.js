// The first page: every inventory, with those that need attention on top.

import { KINDS } from "../kinds/index.js";
import { ATTENTION, Badge, Card, Changes, Check, Loaded, Table, duration, getAll, html, money, share, useLoad, useParam, withDates } from "../ui/index.js";

const flags = (each) => each.attention.map(({ type, detail }) => html`<${Badge} tone=${ATTENTION[type][1]} title=${withDates(detail)}>${ATTENTION[type][0]}<//>`);

const COLUMNS = [
  { header: "Inventory", value: "id", cell: ({ id }) => html`<a href="#/inventories/${id}">${id}</a>` },
  { header: "Kind", value: (each) => KINDS[each.kind].name, optional: true },
  { header: "Sold", value: "load", type: "meter" },
  { header: "Revenue", value: "revenue", type: "number", cell: (each) => money(each.revenue, each.currency) },
  { header: "Currency", value: "currency", optional: true },
  { header: "Requests accepted", value: (each) => share(each.accepted, each.requests), type: "percent", optional: true },
  { header: "Optimised", value: "controls_age_seconds", optional: true, cell: ({ controls_age_seconds: age }) => (age == null ? "Not yet" : `${duration(age)} ago`) },
  { header: "Attention", value: (each) => each.attention.map(({ type }) => ATTENTION[type][0]).join(", ") || null, cell: flags },
];

export function InventoriesPage() {
  const listing = useLoad(() => getAll("inventories"), []);
  return html`<${Loaded} of=${listing}>${({ items }) => (items.length ? html`<${Listed} all=${items} />` : html`<${Welcome} />`)}<//>`;
}

function Listed({ all }) {
  const [isUrgent, setUrgent] = useParam("attention");
  const flagged = all.filter((each) => each.attention.length);
  const rows = [...flagged, ...(isUrgent ? [] : all.filter((each) => !each.attention.length))];
  const filter = html`<${Check} label="Needs attention" checked=${Boolean(isUrgent)} onChange=${(event) => setUrgent(event.target.checked ? "1" : null)} />`;
  const add = html`<${Changes}><a class="button" href="#/start">Start from an export</a><//>`;
  return html`<${Card} title="Your hotels, networks and cargo" about="${flagged.length || "None"} of ${all.length} ${flagged.length > 1 ? "need" : "needs"} attention." tools=${add}>
    <${Table} name="inventories" label="Inventories" columns=${COLUMNS} rows=${rows} filters=${filter} pageSize=${50} empty="Nothing needs attention." />
  <//>`;
}

const Welcome = () =>
  html`<section class="card welcome">
    <h2>There are no inventories yet</h2>
    <p>An export of your bookings is all it takes to get a forecast, hurdle rates, and a test of what they would have earned.</p>
    <${Changes}><a class="button" href="#/start">Start from an export</a><//>
    <p class="soft">An engineer can also define an inventory through the <a href="docs">API</a>.</p>
  </section>`;
