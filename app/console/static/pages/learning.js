// What offers and their outcomes have shown about shoppers, and how sure that is.

import { Badge, Card, Empty, Loaded, Notice, Table, count, html, number, percent, useGet } from "../ui/index.js";

const STATUSES = { learnt: ["Learnt", "good"], prior: ["Too little data", "warn"], given: ["As you set it", ""] };
const MODELS = {
  logit: ["They choose among all that is open.", "Buy it when all are open"],
  lowest_open: ["They take the cheapest that is open.", "Buy it when it is the cheapest"],
};

const Status = ({ status }) => html`<${Badge} tone=${STATUSES[status][1]}>${STATUSES[status][0]}<//>`;
const times = (value) => `${number(value, 2)} ×`;
const between = (estimate, format) => estimate && `${format(estimate.low)} to ${format(estimate.high)}`;

const PRICES = [
  { header: "Priced", value: "id" },
  { header: "Half buy at", value: "half_at", type: "number", cell: (each) => `${times(each.half_at)} listed` },
  { header: "90% interval", value: (each) => between(each.estimate, times) },
  { header: "Offers", value: "offers", type: "number" },
  { header: "Bookings", value: "bookings", type: "number" },
  { header: "Status", value: (each) => STATUSES[each.status][0], cell: (each) => html`<${Status} status=${each.status} />${each.note && html`<small>${each.note}</small>`}` },
];

export function LearningPage({ inventory }) {
  const learnt = ({ as_of: asOf, offers, notes, prices, choices }) => html`
    ${inventory.settings.forecast_source === "history"
      ? notes.map((note) => html`<${Notice}>${note}<//>`)
      : html`<${Notice}>Nothing is learnt while the forecast is uploaded. It can <a href=${inventory.link("history")}>come from the history</a> instead.<//>`}
    <${Card} title="How demand answers to price" about=${asOf && `From ${count(offers, "offer")}, as of ${inventory.time(asOf)}. The higher the price at which half still buy, the less price matters.`}>
      ${prices.length ? html`<${Table} name="prices" label="Price response" columns=${PRICES} rows=${prices} />` : html`<${Empty}>This is learnt for whatever has <a href=${inventory.link("prices")}>a price range</a>, from the offers that your booking engine asks for.<//>`}
    <//>
    ${choices.map((choice, index) => html`<${Choice} key=${choice.id} choice=${choice} name="choice-${index + 1}" />`)}`;
  return html`<${Loaded} of=${useGet(`${inventory.admin}/learning`, {}, { every: 60 })}>${learnt}<//>`;
}

function Choice({ choice, name }) {
  const [habit, buying] = MODELS[choice.model];
  const columns = [
    { header: "Product", value: "product" },
    { header: "Times shown", value: "shown", type: "number" },
    { header: buying, value: (each) => each.estimate.value, type: "meter" },
    { header: "90% interval", value: (each) => between(each.estimate, percent) },
  ];
  const perDate = choice.shoppers_per_date ? ` For each date, ${between(choice.shoppers_per_date, number)} come.` : "";
  const about = `${habit} From ${count(choice.shoppers, "shopper")} and ${count(choice.bookings, "booking")}.${perDate}`;
  return html`<${Card} title="Shoppers: ${choice.id}" about=${about} tools=${html`<${Status} status=${choice.status} />`}>
    ${choice.note && html`<${Notice}>${choice.note}<//>`}
    <${Table} name=${name} label="What ${choice.id} shoppers buy" columns=${columns} rows=${choice.products} />
  <//>`;
}
