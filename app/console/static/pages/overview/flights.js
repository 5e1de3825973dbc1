// Cargo: weight and volume filled, and the price per kilogram.

import { Badge, Card, Chart, Loaded, Meter, Table, getAll, html, number, share, useLoad } from "../../ui/index.js";

// More bars than this have no room for their names.
const MOST_CHARTED = 20;

const filled = (measure) => share(measure.sold, measure.capacity);

/** Each flight is two resources: its weight, and then its volume. */
const flightsOf = (resources) =>
  resources.flatMap((weight, index) => (index % 2 ? [] : { id: weight.id.slice(0, -"/weight".length), weight, volume: resources[index + 1] }));

export function Flights({ inventory, curve }) {
  const flights = useLoad(async () => flightsOf((await getAll(`${inventory.path}/resources`)).items), []);
  const price = (of) => (flight) => (flight.weight.closed || flight.volume.closed || flight.weight.bid_price == null ? null : of(flight));
  // A chargeable kilogram takes at most one kilogram and this much volume.
  const cubicMetres = inventory.settings.volumetric_divisor / 1e6;
  const measure = (header, name, unit, digits) => ({
    header,
    value: (flight) => filled(flight[name]),
    cell: ({ [name]: each }) => html`<${Meter} value=${filled(each)} /><small>${number(each.sold, digits)} / ${number(each.capacity, digits)} ${unit}</small>`,
  });
  const name = ({ id, weight, volume }) => html`<a href=${inventory.link("date", { resource: id })}>${id}</a> ${weight.oversold + volume.oversold > 0 && html`<${Badge} tone="bad">Oversold<//>`}`;
  const columns = [
    { header: "Flight", value: "id", cell: name },
    { header: "Sales close", value: (flight) => flight.weight.closes_at, type: "time", optional: true },
    measure("Weight", "weight", "kg", 0),
    measure("Volume", "volume", "m³", 1),
    { header: "Per kg", value: price(({ weight }) => weight.bid_price), type: "money", digits: 2, optional: true },
    { header: "Per m³", value: price(({ volume }) => volume.bid_price), type: "money", optional: true },
    { header: "Per chargeable kg", value: price(({ weight, volume }) => weight.bid_price + volume.bid_price * cubicMetres), type: "money", digits: 2 },
  ];

  function chart(all) {
    const bars = (title, field, colour) => ({ name: title, style: "bar", colour, points: all.slice(0, MOST_CHARTED).map((flight) => [flight.id, filled(flight[field])]) });
    return html`<${Chart} label="Weight and volume filled by flight" x=${{ title: "Flight", type: "text" }} y=${{ title: "Filled", type: "percent", max: 1 }} series=${[bars("Weight", "weight", "blue"), bars("Volume", "volume", "pale")]} />`;
  }

  return html`
    <${Card} title="Load and bid prices" about="These prices are for a small shipment. A large one pays more for each kilogram: try a request.">
      <${Loaded} of=${flights}>${(all) => html`<${Table} name="flights" label="Flights" columns=${columns} rows=${all} />`}<//>
    <//>
    <div class="pair"><${Card} title="Weight and volume filled"><${Loaded} of=${flights}>${chart}<//><//>${curve}</div>`;
}
