// The figures of a report's row, in each trade's words, as tiles and as columns.

import { Badge, Figures, NONE, html, number, percent, signed, withDates } from "../ui/index.js";

const REASONS = {
  oversold: ["Oversold", "bad"],
  closed: ["Closed", "warn"],
  ahead_of_last_year: ["Ahead of last year", "good"],
  behind_last_year: ["Behind last year", "warn"],
  surge: ["Fast pickup", "good"],
  cancellations: ["Cancellations", "warn"],
  sell_out: ["Selling out", "info"],
  low_forecast: ["Low forecast", "warn"],
};

export const ReasonBadge = ({ type, detail }) => html`<${Badge} tone=${REASONS[type][1]} title=${detail}>${REASONS[type][0]}<//>`;

/** `report` says what is sold, and whether legs have distances. */
export function wordsFor({ unit, by_distance: byDistance }) {
  return {
    rooms: { load: "Occupancy", sold: "Rooms", rate: ["Average rate", "average_rate"], available: "RevPAR" },
    seats: { load: "Load factor", sold: "Seats", rate: [byDistance ? "Yield per 100 of distance" : "Yield per seat", "revenue_yield", byDistance ? 100 : 1], available: "Revenue per seat offered" },
    kg: { load: "Load factor by weight", sold: "Kilograms", rate: ["Yield per kg", "average_rate"], available: "Revenue per kg offered" },
  }[unit];
}

/** A yield by distance is a few cents, so it is shown for 100 kilometres or miles. */
const rateOf = (level, [, field, scale = 1]) => (level?.[field] == null ? null : level[field] * scale);

const Change = ({ value, children }) => html`<span class=${value > 0 ? "up" : value < 0 && "down"}>${children}</span>`;

const SPREAD = { display: "flex", flexWrap: "wrap", justifyContent: "space-between", columnGap: ".5rem" };
const Line = (label, value) => html`<div style=${SPREAD}><span>${label} </span><span>${value}</span></div>`;

export function Tiles({ inventory, report, row }) {
  const words = wordsFor(report);
  function level(name, value, show) {
    const others = [["A year ago", row.same_time_last_year], ["Final last year", row.last_year], ["Forecast", row.is_open && row.forecast]];
    const lines = others.filter(([, each]) => each).map(([label, each]) => Line(label, show(value(each))));
    return [name, show(value(row.on_the_books)), lines.length > 0 && lines];
  }
  const [day, week] = [row.pickup_1_day, row.pickup_7_days];
  const gained = ({ revenue }) => `${revenue > 0 ? "+" : ""}${inventory.money(revenue)}`;
  const cents = (amount) => inventory.money(amount, true);
  return html`<${Figures} tiles items=${[
    level(words.load, (each) => each.occupancy, (share) => percent(share, 1)),
    level(words.rate[0], (each) => rateOf(each, words.rate), cents),
    report.unit === "kg" ? ["Load factor by volume", percent(row.volume_occupancy, 1)] : level(words.available, (each) => each.revenue_per_available, cents),
    level("Revenue", (each) => each.revenue, inventory.money),
    [
      `${words.sold} picked up in a day`,
      html`<${Change} value=${day.sold}>${signed(day.sold)}<//>`,
      [Line("Revenue", gained(day)), Line("In 7 days", signed(week.sold)), Line("Revenue", gained(week))],
    ],
  ]} />`;
}

/** Those of a table of rows, after the first. A column is left out if no row has a value for it. */
export function measureColumns(report, withRevenues = false) {
  const words = wordsFor(report);
  const change = (header, value, optional) => ({ header, value, optional, type: "signed", cell: (row) => (value(row) == null ? NONE : html`<${Change} value=${value(row)}>${signed(value(row))}<//>`) });
  const againstLastYear = ({ on_the_books: now, same_time_last_year: then }) => then && now.sold - then.sold;
  const always = [
    { header: words.load, type: "meter", value: (row) => row.on_the_books.occupancy },
    { header: `${words.sold} sold`, type: "number", value: (row) => row.on_the_books.sold, optional: true },
    { header: words.rate[0], type: "money", digits: report.unit === "rooms" ? 0 : 2, value: (row) => rateOf(row.on_the_books, words.rate) },
    report.unit === "rooms" && { header: words.available, type: "money", value: (row) => row.on_the_books.revenue_per_available },
    { header: "Revenue", type: "money", value: (row) => row.on_the_books.revenue, optional: true },
    change("Pickup 1 day", (row) => row.pickup_1_day.sold),
    change("Pickup 7 days", (row) => row.pickup_7_days.sold),
  ];
  const revenues = [["Revenue a year ago", "same_time_last_year"], ["Final revenue last year", "last_year"], ["Forecast revenue", "forecast"]].map(
    ([header, group]) => ({ header, type: "money", value: (row) => row[group]?.revenue }),
  );
  const ifAny = [
    { header: "By volume", type: "percent", value: "volume_occupancy" },
    { header: "Held or in blocks", type: "number", value: (row) => row.held + row.in_blocks || null, optional: true },
    change("Against a year ago", againstLastYear),
    { header: "Final last year", type: "percent", value: (row) => row.last_year?.occupancy, optional: true },
    { header: "Forecast", type: "percent", value: (row) => row.forecast?.occupancy },
    ...(withRevenues ? revenues : []),
    { header: "Needs a look", value: (row) => row.attention.map(({ detail }) => detail).join(" ") || null, cell: (row) => (row.attention.length ? row.attention.map(ReasonBadge) : null) },
  ];
  const hasValues = ({ value }) => report.items.some((row) => (typeof value === "function" ? value(row) : row[value]) != null);
  return [...always, ...ifAny.filter(hasValues)];
}

/** The service's sentences have amounts such as 1,200 and 96.50 EUR, which follow the locale here. */
export function localised(sentence, inventory) {
  const amounts = new RegExp(String.raw`(\d+\.\d\d) ${inventory.currency}|(?<= )\d{1,3}(?:,\d{3})+(?=[ .,])`, "g");
  return withDates(sentence).replaceAll(amounts, (whole, price) => (price ? inventory.money(Number(price), true) : number(Number(whole.replaceAll(",", "")))));
}
