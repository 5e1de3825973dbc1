// What the forecast learns from and how well it does, and the upload of more bookings.

import { Action, Card, Changes, Check, Field, Figures, Form, Loaded, Notice, Problem, change, html, number, percent, useGet } from "../../ui/index.js";
import { ImportReport, LABELS, withLabels } from "./report.js";

const AS_SHOWN = ["", "As the file shows"];

/** Splits at the commas that start a new pair, as a header or a value may have commas too. */
const pairs = (text) => text?.split(/,(?=[^,=]*=)/).map((pair) => pair.trim());

export function HistoryPage({ inventory }) {
  // Measuring the error takes a forecast for each date, so this is not asked for again and again.
  const summary = useGet(`${inventory.admin}/history`, {}, { every: 0 });
  const forecastFromHistory = () => change("PATCH", inventory.path, { set: { forecast_source: "history" } });
  const held = ({ imported, logged, forecast_notes: notes, forecast_errors: errors }) => html`
    <${Figures} items=${[
      ["Imported bookings", number(imported)],
      ["Requests in the log", number(logged)],
      ["Forecast error", percent(errors?.error), errors ? `Over ${number(errors.dates)} past dates` : "There is too little history to tell"],
      ["Error of same time last year", percent(errors?.same_time_last_year_error), "For comparison"],
    ]} />
    ${notes.length > 0 && html`<p class="soft">The latest forecast: ${notes.join(" ")}</p>`}`;
  return html`
    ${inventory.settings.forecast_source !== "history" && html`<${Notice}>This inventory does not forecast from its history. <${Action} run=${forecastFromHistory} confirm="The next optimisation replaces the uploaded forecast with one made from the history.">Forecast from history<//><//>`}
    <${Card} title="What the forecast learns from"><${Loaded} of=${summary}>${held}<//><//>
    <${Changes}><${Card} title="Upload past bookings"><${Upload} inventory=${inventory} /><//><//>`;
}

function Upload({ inventory }) {
  async function upload({ file, ...query }) {
    for (const name of ["map", "status", "where", "exchange_rate"]) query[name] = pairs(query[name]);
    try {
      return html`<${ImportReport} report=${await change("POST", `${inventory.admin}/history`, file, { query })} />`;
    } catch (problem) {
      throw new Problem(problem.status, withLabels(problem.message));
    }
  }
  return html`<${Form} changes action="Upload" send=${upload}>
    <${Field} label="File of past bookings" name="file" type="file" required wide hint="CSV, TSV or Excel: plain, gzip or zip, up to 256 MB." />
    <${Field} label=${LABELS["date-order"]} name="date_order" options=${[AS_SHOWN, ["dmy", "Day first"], ["mdy", "Month first"]]} />
    <${Field} label=${LABELS.decimal} name="decimal" options=${[AS_SHOWN, ["point", "Point"], ["comma", "Comma"]]} />
    <${Field} label=${LABELS.shape} name="shape" options=${[AS_SHOWN, ["booking", "A booking"], ["night", "A night"], ["instalment", "An instalment"], ["cumulative", "A cumulative count"]]} />
    <${Field} label=${LABELS.map} name="map" hint="Such as arrival=From, nights=Days" />
    <${Field} label=${LABELS.status} name="status" hint="WORD=MEANING: confirmed, cancelled, no-show, denied or ignore" />
    <${Field} label=${LABELS.where} name="where" hint="Such as Property=North House" />
    <${Field} label=${LABELS["exchange-rate"]} name="exchange_rate" hint="Such as GBP=1.17, in ${inventory.currency}" />
    <${Field} label=${LABELS.encoding} name="encoding" hint="Such as cp1250, if names look wrong" />
    <${Field} label=${LABELS.sheet} name="sheet" hint="Of a workbook. By default all are read." />
    <${Check} wide label=${LABELS.forget} name="forget" />
    <${Check} wide label="Only check the file, and store nothing" name="dry_run" />
  <//>`;
}
