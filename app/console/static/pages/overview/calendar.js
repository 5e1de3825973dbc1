// A hotel: a calendar of occupancy and hurdle rates.

import { Badge, Card, Chart, Filter, Loaded, Table, addDays, brief, date, getAll, html, percent, share, useLoad, useParam } from "../../ui/index.js";

const SHADES = [0, 0.4, 0.6, 0.8, 0.95];
// The locale's first day of the week, where Monday is 1. Not every browser knows it.
const WEEK_STARTS = new Intl.Locale(navigator.language).getWeekInfo?.().firstDay ?? 1;

// Up, so that the price shown is one that would be accepted.
const roundedUp = (rate, parts) => rate && Math.ceil(rate * parts - 1e-9) / parts;
const occupancy = (night) => share(night.sold, night.capacity) ?? 1;
const hurdle = (night) => (night.closed ? null : roundedUp(night.hurdle_rate, 100));
const whyClosed = (night) => night.closed && (occupancy(night) >= 1 ? "Full" : "Closed");

export function Calendar({ inventory, curve }) {
  const { room_types: types, rate_classes: classes } = inventory.lists;
  const [[roomType], [rateClass], [view]] = [useParam("room_type", types.ids[0]), useParam("rate_class"), useParam("view")];
  const query = { room_type: roomType, rate_class: rateClass };
  const nights = useLoad(() => getAll(`${inventory.path}/hurdle-rates`, query), [query]);
  const linkTo = (day) => inventory.link("date", { date: day, room_type: roomType });
  const filters = html`
    <${Filter} label="Room type" param="room_type" initial=${types.ids[0]} options=${types.ids} />
    <${Filter} label="Rate class" param="rate_class" options=${[["", "Highest of all"], ...classes.ids]} />
    <${Filter} label="Show as" param="view" options=${[["", "Calendar"], ["list", "List"]]} />`;
  const rates = ({ items }) =>
    html`<${Chart} label="Hurdle rate by night" x=${{ title: "Night", type: "date" }} y=${{ title: "Hurdle rate", type: "money" }} onPick=${(day) => (location.hash = linkTo(day))}
      series=${[{ name: "Hurdle rate", style: "bar", points: items.map((night) => [night.date, hurdle(night)]) }]}
      empty="There are no hurdle rates: the hotel has not been optimised, or its policy sets no prices by night." />`;
  return html`
    <div class="row">${filters}</div>
    <div class="pair"><${Card} title="Hurdle rate by night"><${Loaded} of=${nights}>${rates}<//><//>${curve}</div>
    <${Card} title="Occupancy and hurdle rates" about="A night's hurdle rate is the least that its next room should be sold for, in ${inventory.currency}.">
      <${Loaded} of=${nights}>${({ items }) => html`<${view ? NightList : Months} nights=${items} linkTo=${linkTo} inventory=${inventory} />`}<//>
    <//>`;
}

function NightList({ nights, linkTo }) {
  const columns = [
    { header: "Night", value: "date", type: "date", cell: (night) => html`<a href=${linkTo(night.date)}>${date(night.date)}</a>` },
    { header: "Rooms", value: "capacity", type: "number" },
    { header: "Sold", value: "sold", type: "number" },
    { header: "Left", value: "available", type: "number" },
    { header: "Occupancy", value: occupancy, type: "meter" },
    { header: "Hurdle rate", value: hurdle, type: "money", digits: 2 },
    { header: "Status", value: (night) => whyClosed(night) || "Open" },
  ];
  return html`<${Table} name="nights" label="Nights" columns=${columns} rows=${nights} pageSize=${31} />`;
}

function Months({ nights, ...more }) {
  const key = SHADES.map((from, shade) => html`<${Badge} tone="full-${shade}">${shade ? `from ${percent(from)}` : `under ${percent(SHADES[1])}`}<//>`);
  const months = Map.groupBy(nights, (night) => night.date.slice(0, 7));
  return html`
    <p class="soft">Occupancy: ${key}<${Badge} tone="bad">oversold<//></p>
    <div class="months">${[...months].map(([name, each]) => html`<${Month} key=${name} nights=${each} ...${more} />`)}</div>`;
}

function Month({ nights, linkTo, inventory }) {
  const first = nights[0].date;
  const blanks = (new Date(first).getUTCDay() - WEEK_STARTS + 7) % 7;
  const weekdays = Array.from({ length: 7 }, (_, day) => date(addDays(first, day - blanks), { weekday: "short" }));

  function cell(night) {
    const tone = night.sold > night.capacity ? "bad" : `full-${SHADES.findLastIndex((from) => occupancy(night) >= from)}`;
    const title = `${date(night.date)}: ${night.sold} of ${night.capacity} rooms sold, hurdle rate ${inventory.money(hurdle(night), true)}`;
    return html`<td class=${tone}><a href=${linkTo(night.date)} title=${title}>
      <small>${Number(night.date.slice(8))}</small><strong>${whyClosed(night) || brief(roundedUp(night.hurdle_rate, 1))}</strong><span>${percent(occupancy(night))}</span>
    </a></td>`;
  }

  const cells = [...Array.from({ length: blanks }, () => html`<td />`), ...nights.map(cell)];
  const weeks = Map.groupBy(cells, (_, index) => Math.floor(index / 7));
  return html`<table class="month">
    <caption>${date(first, { month: "long", year: "numeric" })}</caption>
    <thead><tr>${weekdays.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
    <tbody>${[...weeks.values()].map((week) => html`<tr>${week}</tr>`)}</tbody>
  </table>`;
}
