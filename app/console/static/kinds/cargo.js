import { Amount, Field, html, number, splitNames } from "../ui/index.js";

export const cargo = {
  name: "Cargo",
  unit: "kilogram",
  resource: "Flight",
  load: "Load factor, by weight",
  price: "Bid price",
  overview: "Flights",
  describe: (request) => (request.flights ? [request.flights.join(" + "), `${number(request.weight_kg)} kg`, `${number(request.volume_m3, 2)} m³`] : []),
  RequestFields: ({ inventory, given }) => html`
    <${Field} label="Flights" name="flights" required names="flights" initial=${given.flights ?? inventory.lists.flights.ids[0]} hint="Separate several with commas." />
    <${Amount} label="Weight (kg)" name="weight_kg" required initial=${given.weight_kg ?? 500} />
    <${Amount} label="Volume (m³)" name="volume_m3" required initial=${given.volume_m3 ?? 3} />`,
  request: (values, { lists }) => ({ ...values, flights: splitNames(values.flights, lists.flights.ids) }),
  revenueHint: "Leave it empty to ask for the lowest price.",
  measure: (resource) => (resource.endsWith("/weight") ? " kg" : " m³"),
  overrides: { types: ["allotment"], place: ["Flights", "flights"] },
};
