// A hotel: a calendar of occupancy and hurdle rates.

import { Badge, Card, Chart, DateStepper, Empty, Filter, Loaded, Table, addDays, briefMoney, date, getAll, html, percent, roundedUp, share, useDate, useLoad, useParam } from "../../ui/index.js";

// Half a year fits a screen, and its bars can be told apart.
const DAYS_SHOWN = 182;
const SHADES = [0, 0.4, 0.6, 0.8, 0.95];
// The locale's first day of the week, where Monday is 1. Not every browser knows it.
const WEEK_STARTS = new Intl.Locale(navigator.language).getWeekInfo?.().firstDay ?? 1;

const occupancy = (night) => share(night.sold, night.capacity) ?? 1;
const hurdle = (night) => (night.closed ? null : roundedUp(night.hurdle_rate));
const whyClosed = (night) => night.closed && (occupancy(night) >= 1 ? "Full" : "Closed");

export function Calendar({ inventory, curve }) {
  const { room_types: types, rate_classes: classes } = inventory.lists;
  const [[roomType], [rateClass], [view]] = [useParam("room_type", types.ids[0]), useParam("rate_class"), useParam("view")];
  const [from, setFrom] = useDate("from", inventory.today);
  const query = { room_type: roomType, rate_class: rateClass, from, to: addDays(from, DAYS_SHOWN - 1) };
  const nights = useLoad(() => getAll(`${inventory.path}/hurdle-rates`, query), [query]);
  const linkTo = (day) => inventory.link("date", { date: day, room_type: roomType });
  const filters = html`
    <${Filter} label="Room type" param="room_type" initial=${types.ids[0]} options=${types.ids} />
    <${Filter} label="Rate class" param="rate_class" options=${[["", "Highest of all"], ...classes.ids]} />
    <${Filter} label="Show as" param="view" options=${[["", "Calendar"], ["list", "List"]]} />
    <${DateStepper} label="From" value=${from} onChange=${setFrom} days=${DAYS_SHOWN} unit="Half year" />`;
  const rates = ({ items }) =>
    html`<${Chart} label="Hurdle rate by night" x=${{ title: "Night", type: "date" }} y=${{ title: "Hurdle rate", type: "money" }} onPick=${(day) => (location.hash = linkTo(day))}
      series=${[{ name: "Hurdle rate", style: "bar", points: items.map((night) => [night.date, hurdle(night)]) }]}
      empty="There are no hurdle rates: the hotel has not been optimised, or its policy sets no prices by night." />`;
  return html`
    <${Card} title="Occupancy and hurdle rates" about="A night's hurdle rate is the least that its next room should be sold for.">
      <div class="row">${filters}</div>
      <${Loaded} of=${nights}>${({ items }) => html`<${view ? NightList : Months} nights=${items} linkTo=${linkTo} inventory=${inventory} />`}<//>
    <//>
    <div class="pair"><${Card} title="Hurdle rate by night"><${Loaded} of=${nights}>${rates}<//><//>${curve}</div>`;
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
  if (!nights.length) return html`<${Empty}>None of these nights is on sale.<//>`;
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
      <small>${Number(night.date.slice(8))}</small><strong>${whyClosed(night) || briefMoney(roundedUp(night.hurdle_rate, 1), inventory.currency)}</strong><span>${percent(occupancy(night))}</span>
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
