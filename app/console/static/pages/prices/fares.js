// The fares that a network or a timetable would offer now.

import { Badge, Card, DateStepper, PagedTable, addDays, html, reason, useDate } from "../../ui/index.js";

const COLUMNS = [
  { header: "Product", value: "product" },
  { header: "Recommended", value: "price", type: "money", digits: 2 },
  { header: "Listed", value: "listed_price", type: "money", digits: 2 },
  { header: "Opportunity cost", value: "opportunity_cost", type: "money", digits: 2 },
  { header: "Status", value: (fare) => (fare.show ? "On sale" : reason(fare.reason)), cell: (fare) => html`<${Badge} tone=${fare.show ? "good" : ""}>${fare.show ? "On sale" : reason(fare.reason)}<//>` },
];

export function Fares({ inventory }) {
  const [{ isDated }, [day, setDay]] = [inventory.terms, useDate("from", addDays(inventory.today, 1))];
  return html`<${Card} title="Recommended fares" about="What a shopper would be offered now, for one seat." tools=${isDated && html`<${DateStepper} value=${day} onChange=${setDay} />`}>
    <${PagedTable} name="fares" label="Recommended fares" path="${inventory.path}/fares" query=${isDated ? { from: day, to: day } : {}} columns=${COLUMNS} searches=${false} empty="Nothing is on sale for this date." />
  <//>`;
}
