// Tries a request, and shows why it is accepted or refused, resource by resource.

import { ATTENTION, Amount, Badge, Card, Figures, Form, Notice, Table, ask, html, number, reasonInFull, setParams, useParams, useState, useVisit, withDates } from "../ui/index.js";

export const RequestPage = ({ inventory }) => html`<${Request} key=${useVisit()} inventory=${inventory} />`;

function Request({ inventory }) {
  const { terms } = inventory;
  const [given] = useState(useParams());
  async function quote(values) {
    setParams({ revenue: null, ...values });
    const answer = await ask(`${inventory.path}/quotes/explain`, terms.request?.(values, inventory) ?? values);
    return html`<${Explanation} quote=${answer} inventory=${inventory} asksPrice=${values.revenue == null && answer.min_price != null} />`;
  }
  return html`<${Card} title="Would it be accepted now?" about="This is the answer that your reservation system would get. Nothing is booked.">
    <${Form} action="Get a quote" send=${quote} auto=${Object.keys(given).length > 0}>
      <${terms.RequestFields} inventory=${inventory} given=${given} />
      <${Amount} label="Total revenue (${inventory.currency})" name="revenue" initial=${given.revenue} hint=${terms.revenueHint ?? "Leave it empty for the listed price."} />
    <//>
  <//>`;
}

function Explanation({ quote, inventory: { terms, money }, asksPrice }) {
  const verdict = quote.decision === "accept" ? ["good", "Accept."] : ["bad", "Refuse."];
  const [tone, title] = asksPrice ? ["info", `The lowest price is ${money(quote.min_price, true)}.`] : verdict;
  const amount = (field) => (resource) => number(resource[field], 3) + (terms.measure?.(resource.id) ?? "");
  const columns = [
    { header: terms.resource, value: "id", cell: (each) => html`${withDates(each.id)} ${each.units > each.available && html`<${Badge} tone="bad">No room<//>`}` },
    { header: "Needs", value: "units", type: "number", cell: amount("units") },
    { header: "Left", value: "available", type: "number", cell: amount("available") },
    { header: "Opportunity cost", value: "opportunity_cost", type: "money", digits: 2 },
  ];
  const figures = [
    !asksPrice && ["Revenue", money(quote.revenue, true)],
    ["Opportunity cost", money(quote.opportunity_cost, true), "What its capacity is expected to earn later"],
    quote.assigned && ["Served from", [quote.assigned].flat().join(", ")],
    "min_price_per_kg" in quote && ["Lowest price per chargeable kg", money(quote.min_price_per_kg, true)],
  ];
  return html`
    <${Notice} tone=${tone} title=${title}>${!asksPrice && reasonInFull(quote.reason)}${quote.fallback && " The solve ran out of time, so cached prices were used."}<//>
    ${quote.warnings?.map(({ type, resources }) => html`<${Notice} tone="warn" title="${ATTENTION[type][0]}:">${withDates(resources.join(", "))}<//>`)}
    <${Figures} items=${figures} />
    <${Table} plain label="Cost by ${terms.resource.toLowerCase()}" columns=${columns} rows=${quote.resources} />`;
}
