import { Field, Whole, addDays, date, html } from "../ui/index.js";

const Product = ({ inventory, given }) =>
  html`<${Field} label="Product" name="product" required names="products" initial=${given.product ?? inventory.lists.products.ids[0]} />`;

const Seats = ({ given }) => html`<${Whole} label="Seats" name="quantity" required initial=${given.quantity ?? 1} />`;

export const network = {
  name: "Network",
  unit: "seat",
  resource: "Departure",
  load: "Load factor",
  price: "Bid price",
  overview: "Departures",
  describe: (request) => [request.product, request.date && date(request.date)],
  RequestFields: (props) => html`<${Product} ...${props} /><${Seats} ...${props} />`,
  overrides: { types: ["exempt", "block"], units: "Seats", place: ["Legs", "resources"], classes: "products" },
};

export const timetable = {
  ...network,
  name: "Timetable",
  isDated: true,
  RequestFields({ inventory, given }) {
    const soon = addDays(inventory.today, Math.min(inventory.settings.booking_window_days, 7));
    return html`
      <${Product} inventory=${inventory} given=${given} />
      <${Field} label="Date" name="date" type="date" required initial=${given.date ?? soon} />
      <${Seats} given=${given} />`;
  },
  overrides: { ...network.overrides, place: ["Legs", "legs"] },
};
