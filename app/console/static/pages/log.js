// Searches the decision log.

import { Card, Filter, PagedTable, html, keyName, reason, useParams, withDates, words } from "../ui/index.js";
import { Verdict, describe } from "./requests.js";

const ACTIONS = ["book", "confirm", "expire", "amend", "cancel", "no_show", "reinstate", "block", "pickup", "close", "disrupt", "import", "redefine", "quote", "offer"];

export function LogPage({ inventory }) {
  const { decision, action } = useParams();
  const offered = (item) => `${withDates(item.product)}: ${item.show ? inventory.money(item.price) : "not shown"}${item.bought ? ", bought" : ""}`;
  const request = ({ request: asked }) => (asked.items?.map(offered) ?? [describe(asked, inventory), asked.reference]).filter(Boolean).join(" · ");
  const columns = [
    { header: "Time", value: "at", type: "time" },
    { header: "Action", value: (entry) => words(entry.action) },
    { header: "Request", value: request },
    { header: "Decision", value: "decision", cell: (entry) => html`<${Verdict} decision=${entry.decision} />` },
    { header: "Reason", value: (entry) => reason(entry.reason) },
    { header: "Revenue", value: "revenue", type: "money", digits: 2 },
    { header: "Opportunity cost", value: "opportunity_cost", type: "money", digits: 2 },
    { header: "Asked by", value: (entry) => keyName(entry.key_name), optional: true },
  ];
  const filters = html`
    <${Filter} label="Decision" param="decision" options=${[["", "Any"], ["accept", "Accepted"], ["deny", "Refused"]]} />
    <${Filter} label="Action" param="action" options=${[["", "All but quotes and offers"], ...ACTIONS.map((each) => [each, words(each)])]} />`;
  return html`<${Card} title="Every request and its answer" about="The newest come first. Search by any part of a request, such as a class, a reference or a date like 2030-03-01, or by a booking's id.">
    <${PagedTable} name="decisions" label="Decisions" path="${inventory.admin}/decisions" query=${{ decision, action }} columns=${columns} filters=${filters} empty="No decision matches." />
  <//>`;
}
