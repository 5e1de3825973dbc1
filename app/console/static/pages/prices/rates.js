// A hotel's recommended rates, night by night.

import { Card, Chart, DateStepper, Filter, Loaded, Table, addDays, date, getAll, html, reason, share, useDate, useLoad, useParam } from "../../ui/index.js";

// A quarter: long enough to see the seasons, and quick to work out.
const DAYS_SHOWN = 91;

export function Rates({ inventory, classes }) {
  const types = inventory.lists.room_types.ids;
  const [[roomType], [rateClass], [from, setFrom]] = [useParam("room_type", types[0]), useParam("rate_class", classes[0]), useDate("from", inventory.today)];
  const query = { room_type: roomType, rate_class: rateClass, from, to: addDays(from, DAYS_SHOWN - 1) };
  const rates = useLoad(() => getAll(`${inventory.path}/rates`, query), [query]);
  const linkTo = (day) => inventory.link("date", { date: day, room_type: roomType });
  const difference = (night) => (night.price == null ? null : share(night.price - night.listed_rate, night.listed_rate));
  const columns = [
    { header: "Night", value: "date", type: "date", cell: (night) => html`<a href=${linkTo(night.date)}>${date(night.date)}</a>` },
    { header: "Recommended", value: "price", type: "money", digits: 2, cell: (night) => (night.price == null ? reason(night.reason) : html`<strong>${inventory.money(night.price, true)}</strong>`) },
    { header: "Listed", value: "listed_rate", type: "money", digits: 2 },
    { header: "Difference", value: difference, type: "percent" },
    { header: "Opportunity cost", value: "opportunity_cost", type: "money", digits: 2, optional: true },
    { header: "Occupancy", value: (night) => share(night.sold, night.capacity), type: "meter" },
  ];
  const tools = html`
    <${Filter} label="Room type" param="room_type" initial=${types[0]} options=${types} />
    <${Filter} label="Rate class" param="rate_class" initial=${classes[0]} options=${classes} />
    <${DateStepper} label="From" value=${from} onChange=${setFrom} days=${DAYS_SHOWN} unit="Quarter" />`;

  function shown({ items }) {
    const line = (name, field, colour, style) => ({ name, colour, style, points: items.map((night) => [night.date, night[field]]) });
    return html`
      <${Chart} label="Recommended and listed rate by night" x=${{ title: "Night", type: "date" }} y=${{ title: "Rate", type: "money" }} onPick=${(day) => (location.hash = linkTo(day))}
        series=${[line("Recommended", "price", "blue"), line("Listed", "listed_rate", "grey", "dashed"), line("Opportunity cost", "opportunity_cost", "orange", "area")]} />
      <${Table} name="rates" label="Recommended rates" columns=${columns} rows=${items} pageSize=${14} empty="None of these nights is on sale." />`;
  }

  return html`<${Card} title="Recommended rates" tools=${tools}><${Loaded} of=${rates}>${shown}<//><//>`;
}
