// How the export is read, and the choices that put that right.

import { LABELS, withLabels } from "../pages/history/report.js";
import { Card, Field, Figures, Loaded, Notice, Table, count, date, dateRange, html, number, useState, words } from "../ui/index.js";

// Our names that do not explain themselves.
const NAMES = {
  booked_at: "Date of booking",
  lead_days: "Days booked ahead",
  revenue: "Total price",
  price: "Price, by night or in total",
  booking_total: "Total of the whole booking",
  original_revenue: "Total before cancellation",
  quantity: "Number of rooms",
  room: "Room number",
  reference: "Booking number",
  stay_date: "Night, in a row per night",
  is_cancelled: "Cancelled, yes or no",
  cancelled_at: "Date of cancellation",
  status_date: "Date of last change",
  paid_at: "Date of payment",
  cumulative: "Rooms sold so far",
};
const nameOf = (name) => NAMES[name] ?? words(name);
const MEANINGS = [["confirmed", "Confirmed"], ["cancelled", "Cancelled"], ["no-show", "No-show"], ["denied", "Turned away"], ["class-closed", "Class was closed"], ["ignore", "Leave these rows out"]];
const AS_SHOWN = ["", "As the file shows"];

/** The service's messages name the options of the command line, and this page has lists for two. */
const inPage = (text) =>
  withLabels(
    text
      .replace(/For a hotel history table.*/s, "")
      .replace(/with --status (?:'[^']*'|\S+)/g, "under “Statuses”")
      .replace(/--map (?:'(\w+)=([^']*)'|(\w+)=(\S*[^\s.,]))/g, (_, a, b, name = a, header = b) => `“${nameOf(name)}” for ${header === "-" ? "no column" : header} under “Columns”`),
  );

export function Reading({ preview, choices, choose }) {
  const show = (found) => html`
    <div class="stack" aria-live="polite">${preview.busy ? html`<${Notice}>Reading the file again…<//>` : html`<${Outcome} ...${found} />`}</div>
    ${found.report && html`<${Report} report=${found.report} />`}
    ${found.statuses.length > 0 && html`<${Statuses} statuses=${found.statuses} chosen=${choices.status} choose=${(status) => choose({ status })} />`}
    <${Columns} ...${found} chosen=${choices.map} choose=${(map) => choose({ map })} />`;
  return html`<${Card} title="2. Check how it was read" about="Nothing is stored yet. Each change reads the file again.">
    <${Loaded} of=${preview}>${show}<//>
    <${Others} open=${Boolean(preview.problem || (preview.data?.problem && !preview.data.missing.length))} choose=${(more) => choose({ others: { ...choices.others, ...more } })} />
  <//>`;
}

function Outcome({ missing, problem, report }) {
  if (missing.length) return html`<${Notice} tone="warn" title="Some columns were not recognised.">Under “Columns”, say which one holds: ${missing.map(nameOf).join(", ")}.<//>`;
  if (problem) return html`<${Notice} tone="bad" title="The file cannot be read yet.">${inPage(problem)}<//>`;
  return html`
    <${Notice} tone=${report.skipped_count || report.warnings.length ? "warn" : "good"}>
      Read ${count(report.imported, "booking")} from ${count(report.rows, "row")}, for ${dateRange(report.first_date, report.last_date)}.
      ${report.system && ` It is an export of ${report.system}.`} ${report.skipped_count > 0 && `Skipped: ${count(report.skipped_count, "row")}.`}
    <//>
    ${report.warnings.map((warning) => html`<${Notice} tone="bad">${inPage(warning)}<//>`)}`;
}

const SKIPPED = [
  { header: "Why rows were skipped", value: (each) => inPage(each.reason) },
  { header: "Rows", value: "count", type: "number" },
  { header: "The first is on line", value: "line" },
];

// The hotel's rooms are not known yet, so the fullest night is not set against them.
const shown = ({ label, text }, { fullest }) => (label === "Fullest night" ? [label, count(fullest.units, "room"), date(fullest.date)] : [label, text]);

const Report = ({ report }) => html`
  <${Figures} items=${report.summary.map((figure) => shown(figure, report))} />
  ${report.notes.filter((note) => !report.warnings.includes(note)).map((note) => html`<p class="soft">${inPage(note)}</p>`)}
  ${report.skipped_count > 0 && html`<${Table} plain name="skipped" label="Skipped rows" columns=${SKIPPED} rows=${report.skipped_by_cause} />`}`;

const Choice = ({ label, value, options, onChange }) =>
  html`<select aria-label=${label} value=${value} onChange=${(event) => onChange(event.target.value)}>
    ${options.map(([each, text]) => html`<option key=${each} value=${each}>${text}</option>`)}
  </select>`;

function Statuses({ statuses, chosen, choose }) {
  const cell = ({ word, meaning }) =>
    html`<${Choice} label="Meaning of ${word}" value=${chosen[word] ?? meaning ?? ""} options=${meaning ? MEANINGS : [["", "Not known: choose one"], ...MEANINGS]} onChange=${(to) => to && choose({ ...chosen, [word]: to })} />`;
  const columns = [{ header: "Status in the file", value: "word" }, { header: "Rows", value: "rows", type: "number" }, { header: "Means", cell }];
  return html`<h3>Statuses</h3><${Table} plain name="statuses" label="Statuses" columns=${columns} rows=${statuses} pageSize=${50} />`;
}

function Columns({ columns, names, missing, chosen, choose }) {
  const [showsAll, setShowsAll] = useState(missing.length > 0);
  const options = [["", "Not used"], ...names.map((name) => [name, nameOf(name)]).toSorted((a, b) => a[1].localeCompare(b[1]))];
  function assign({ header, read_as: before }, name) {
    // Without the dash, the service would recognise the header again.
    const dropped = [...before, ...Object.keys(chosen).filter((each) => chosen[each] === header)].map((each) => [each, "-"]);
    choose({ ...chosen, ...Object.fromEntries(dropped), ...(name && { [name]: header }) });
  }
  const nameFor = (column) => Object.keys(chosen).find((name) => chosen[name] === column.header) ?? column.read_as.find((name) => !(name in chosen)) ?? "";
  const table = [
    { header: "Column in the file", value: "header" },
    { header: "First rows", value: ({ examples }) => examples.filter(Boolean).join(" · ") || null },
    { header: "Read as", cell: (column) => html`<${Choice} label="Read ${column.header} as" value=${nameFor(column)} options=${options} onChange=${(name) => assign(column, name)} />` },
  ];
  const used = columns.filter((column) => column.read_as.length);
  const rows = showsAll || missing.length ? columns : used;
  return html`
    <h3>Columns</h3>
    <${Table} plain name="columns" label="Columns" columns=${table} rows=${rows} pageSize=${200} />
    ${rows.length < columns.length && html`<div class="row"><button type="button" class="quiet" onClick=${() => setShowsAll(true)}>Show the ${number(columns.length - used.length)} not used</button></div>`}`;
}

const Others = ({ open, choose }) =>
  html`<details open=${open}>
    <summary>More ways to read the file</summary>
    <div class="fields" onChange=${({ target }) => choose({ [target.name]: target.value })}>
      <${Field} label=${LABELS["date-order"]} name="date_order" options=${[AS_SHOWN, ["dmy", "Day first"], ["mdy", "Month first"]]} />
      <${Field} label=${LABELS.decimal} name="decimal" options=${[AS_SHOWN, ["point", "Point"], ["comma", "Comma"]]} />
      <${Field} label=${LABELS.shape} name="shape" options=${[AS_SHOWN, ["booking", "A booking"], ["night", "A night"], ["instalment", "An instalment"], ["cumulative", "A cumulative count"]]} />
      <${Field} label=${LABELS.where} name="where" hint="Such as Property=North House" />
      <${Field} label=${LABELS["exchange-rate"]} name="exchange_rate" hint="Such as GBP=1.17" />
      <${Field} label="Currency of the hotel" name="currency" hint="Such as EUR, if the file has several" />
      <${Field} label=${LABELS.encoding} name="encoding" hint="Such as cp1250, if names look wrong" />
      <${Field} label=${LABELS.sheet} name="sheet" hint="Of a workbook. By default all are read." />
    </div>
  </details>`;
