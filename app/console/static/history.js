// Uploads a file of past bookings, and shows what was read and what was skipped.

import { call, get } from "./api.js";
import { card, failure, figures, fill, h, keepFresh } from "./dom.js";
import { money, number, percent } from "./format.js";
import { check, choice, field, form, list } from "./forms.js";
import { table } from "./table.js";

const LABELS = { map: "Name columns", status: "Name statuses", "date-order": "Dates such as 03/04/2027", decimal: "Decimal mark" };
// The service's messages name the options of the command line.
const withLabels = (text) =>
  text.replace(/ \(in the API, \w+\)/, "").replace(/--(map|status|date-order|decimal)\b/, (_, option) => `the field “${LABELS[option]}”`);

export function historyTab(inventory) {
  const [path, held] = [`${inventory.admin}/history`, h("div.stack")];
  const fields = [
    field("File of past bookings", "file", { type: "file", required: true, wide: true, hint: "CSV, TSV or Excel, plain or gzip, up to 256 MB." }),
    choice("Dates such as 03/04/2027", "date_order", [["", "As the file shows"], ["dmy", "Day first"], ["mdy", "Month first"]]),
    choice("Decimal mark", "decimal", [["", "As the file shows"], ["point", "Point"], ["comma", "Comma"]]),
    field("Name columns", "map", { hint: "Such as arrival=From, nights=Days" }),
    field("Name statuses", "status", { hint: "Such as XL=cancelled, IN=confirmed" }),
    h("div.wide", check("Only check the file, and store nothing", "dry_run")),
  ];

  async function upload({ file, map, status, ...query }) {
    const report = await call("POST", path, { body: file, query: { ...query, map: list(map), status: list(status) } })
      .catch((problem) => Promise.reject(Object.assign(problem, { message: withLabels(problem.message) })));
    refresh();
    return outcome(report, inventory.definition.currency);
  }

  async function useHistory() {
    try {
      inventory.definition = await call("PUT", inventory.path, { body: { ...(await get(inventory.path)), forecast_source: "history" } });
      refresh();
    } catch (problem) {
      held.append(failure(problem));
    }
  }

  const view = h("div.stack", card("History", held), card("Upload", form(fields, "Upload", upload)));
  const refresh = keepFresh(view, async () => {
    const { imported, logged, forecast_notes: notes, forecast_errors: errors } = await get(path);
    const unused = inventory.definition.forecast_source !== "history";
    fill(
      held,
      figures([
        ["Imported bookings", number(imported)],
        ["Requests in the log", number(logged)],
        ["Forecast error", percent(errors?.error)],
        ["Error of same time last year", percent(errors?.same_time_last_year_error)],
      ]),
      notes.length > 0 && h("p.soft", `The latest forecast: ${notes.join(" ")}`),
      unused && h("div.notice", "This inventory does not forecast from its history. ", h("button.quiet", { type: "button", onclick: useHistory }, "Forecast from history")),
    );
  }, 600);
  return view;
}

function outcome(report, currency) {
  const done = report.dry_run ? "Checked, and nothing stored" : "Imported";
  const columns = Object.entries(report.columns).map(([name, header]) => `${header} as ${name}`).join(", ");
  const skipped = table([["Where", (row) => `Line ${row.line}`, "whole"], ["Why it was skipped", (row) => withLabels(row.reason)]], "No row was skipped.");
  return [
    h(`p.notice.${report.skipped_count ? "warn" : "good"}`, `${done}: ${number(report.imported)} of ${number(report.rows)} rows, for ${report.first_date} to ${report.last_date}.`),
    figures([["New", number(report.new)], ["Skipped", number(report.skipped_count)], ["Cancelled", number(report.cancelled)], ["Revenue", money(report.revenue, currency)]]),
    h("p.soft", `Read ${columns}. ${report.notes.join(" ")}`),
    report.unused_columns.length > 0 && h("p.soft", `Columns not used: ${report.unused_columns.join(", ")}.`),
    skipped.show(report.skipped),
  ];
}
