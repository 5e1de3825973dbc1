// Where Yieldgate would have decided otherwise than the system that made the bookings.

import { Card, Chart, Empty, Figures, Filter, Loaded, Notice, Table, count, html, number, percent, reason, share, useGet, useParams } from "../ui/index.js";
import { describe } from "./requests.js";

const TALLY = [
  { header: "Bookings", value: "bookings", type: "number" },
  { header: "Would refuse", value: "denied", type: "number" },
  { header: "Their revenue", value: "denied_revenue", type: "money" },
  { header: "Shortfall", value: "shortfall", type: "money" },
];

export function ShadowPage({ inventory }) {
  const { from, to } = useParams();
  const report = useGet(`${inventory.admin}/shadow-report`, { from, to }, { every: 60 });
  const noun = inventory.kind === "hotel" ? "Arrivals" : "Departures";
  const filters = html`<${Filter} label="${noun} from" param="from" type="date" /><${Filter} label="until" param="to" type="date" />`;
  return html`
    <${Card} title="What Yieldgate would have done" about="When your own system has already made a booking, Yieldgate records it and notes what it would have answered. That lets you judge it at no risk." tools=${filters} />
    <${Loaded} of=${report}>${(data) => (data.total.bookings ? html`<${Report} inventory=${inventory} report=${data} />` : html`<${Card}><${Empty}>No booking for these dates was made elsewhere and sent here as forced.<//><//>`)}<//>`;
}

function Report({ inventory, report }) {
  const [{ total }, { money }] = [report, inventory];
  const figures = [
    ["Bookings compared", number(total.bookings), money(total.revenue)],
    ["Would have accepted", percent(share(total.bookings - total.denied, total.bookings))],
    ["Would have refused", number(total.denied), `They paid ${money(total.denied_revenue)}`],
    ["Shortfall", money(total.shortfall), "What those paid below their cost"],
  ];
  const bars = (name, colour, value) => ({ name, colour, style: "bar", points: report.by_date.map((day) => [day.key, value(day)]) });
  const largest = [
    { header: "Booking", value: (each) => describe(each.request, inventory), cell: (each) => html`<a href=${inventory.link("bookings", { booking: each.booking_id })}>${describe(each.request, inventory)}</a>` },
    { header: "Booked on", value: "at", type: "time", optional: true },
    { header: "Reason", value: (each) => reason(each.reason) },
    { header: "Revenue", value: "revenue", type: "money" },
    { header: "Opportunity cost", value: "opportunity_cost", type: "money" },
    { header: "Shortfall", value: "shortfall", type: "money" },
  ];
  return html`
    ${report.truncated && html`<${Notice} tone="warn">These dates have more bookings than one report holds. Choose fewer.<//>`}
    ${report.unpriced > 0 && html`<${Notice} tone="warn">${count(report.unpriced, "booking")} had no prices to be compared with.<//>`}
    <${Figures} tiles items=${figures} />
    <${Card} title="By date">
      <${Chart} stacked label="Bookings that would have been accepted and refused, by date" x=${{ title: "Date", type: "date" }} y=${{ title: "Bookings" }}
        series=${[bars("Would accept", "pale", (day) => day.bookings - day.denied), bars("Would refuse", "orange", (day) => day.denied)]} />
    <//>
    <div class="pair">
      <${Card} title="By class"><${Table} name="classes" label="By class" columns=${[{ header: "Class", value: "key" }, ...TALLY]} rows=${report.by_class} pageSize=${10} /><//>
      <${Card} title="By reason"><${Table} name="reasons" label="By reason" columns=${[{ header: "Reason", value: (each) => reason(each.key) }, ...TALLY]} rows=${report.by_reason} /><//>
    </div>
    <${Card} title="The largest differences"><${Table} name="differences" label="The largest differences" columns=${largest} rows=${report.largest} empty="Every booking would have been accepted." /><//>
    <${Card} title="How to read this"><ul>${report.caveats.map((caveat) => html`<li>${caveat}</li>`)}</ul><//>`;
}
