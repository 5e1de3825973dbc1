// How a file of bookings was read, and what was skipped.

import { Figures, Notice, Table, dateRange, html, number } from "../../ui/index.js";

export const LABELS = {
  map: "Name columns",
  status: "Name statuses",
  where: "Only rows where",
  "exchange-rate": "Exchange rates",
  shape: "A row is",
  "date-order": "Dates such as 03/04/2027",
  decimal: "Decimal mark",
  encoding: "Encoding",
  sheet: "Sheet",
  forget: "Forget the settings of earlier uploads",
};
const OPTION = new RegExp(`--(${Object.keys(LABELS).join("|")})\\b(?: '([^']*)'| (\\S+=[^\\s,]*[^\\s,.]|booking|night|instalment|cumulative))?`, "g");

// The service's messages name the options of the command line.
export const withLabels = (text) =>
  text
    .replace(/ \(in the API, \w+\)/g, "")
    .replace(OPTION, (_, option, quoted, bare) => `${quoted || bare ? `“${quoted ?? bare}” in ` : ""}the field “${LABELS[option]}”`)
    .replace("--rooms", "the number of rooms")
    .replace("--currency", "the currency");

const SKIPPED = [
  { header: "Line", value: "line", cell: (row) => `${row.line}${row.file ? ` of ${row.file}` : ""}` },
  { header: "Why it was skipped", value: (row) => withLabels(row.reason) },
];

export function ImportReport({ report }) {
  const done = report.dry_run ? "Checked, and nothing stored" : "Imported";
  const columns = Object.entries(report.columns).map(([name, header]) => `${header} as ${name}`).join(", ");
  const notes = report.notes.filter((note) => !report.warnings.includes(note));
  const counts = [["New", report.new], ["Skipped", report.skipped_count], ["Cancelled", report.cancelled], ["No-shows", report.no_shows]];
  return html`
    ${report.warnings.map((warning) => html`<${Notice} tone="bad">${withLabels(warning)}<//>`)}
    <${Notice} tone=${report.skipped_count || report.warnings.length ? "warn" : "good"}>
      ${done}: ${number(report.imported)} of ${number(report.rows)} rows, for ${dateRange(report.first_date, report.last_date)}.
    <//>
    <${Figures} items=${[...report.summary.map(({ label, text }) => [label, text]), ...counts.map(([name, value]) => [name, number(value)])]} />
    ${notes.map((note) => html`<p>${withLabels(note)}</p>`)}
    ${report.remembered.length > 0 && html`<p class="soft">Remembered from earlier imports: ${report.remembered.map(withLabels).join("; ")}.</p>`}
    ${report.guessed_encoding && html`<p class="soft">Read as ${report.guessed_encoding}. If names look wrong, fill in the field “${LABELS.encoding}”.</p>`}
    <p class="soft">${report.system && `An export of ${report.system}. `}Read ${columns}.</p>
    ${report.unused_columns.length > 0 && html`<p class="soft">Columns not used: ${report.unused_columns.join(", ")}.</p>`}
    ${report.skipped.length > 0 && html`<${Table} name="skipped" label="Skipped rows" columns=${SKIPPED} rows=${report.skipped} />`}`;
}
