// What is on the books against last year and the forecast, and the dates that need a look.

import { Card, Chart, Empty, Filter, Loaded, Notice, Table, addDays, date, dateRange, html, useDate, useGet, useParam } from "../ui/index.js";
import { ReasonBadge, Tiles, localised, measureColumns, wordsFor } from "./measures.js";

// As many as can be dealt with before the day's other work.
const FIRST_LOOKS = 5;
const REFRESH = { every: 60 };
const PERIODS = [["7", "7 days"], ["14", "14 days"], ["30", "30 days"], ["", "90 days"], ["180", "180 days"], ["365", "365 days"]];

export function MorningPage({ inventory }) {
  const [[from], [days], [series]] = [useDate("from"), useParam("days"), useParam("room_type")];
  const to = days && PERIODS.some(([each]) => each === days) ? addDays(from ?? inventory.today, days - 1) : null;
  const query = { from: from ?? (to && inventory.today), to, series };
  const report = useGet(`${inventory.admin}/performance`, query, REFRESH);
  const roomTypes = inventory.lists.room_types?.ids ?? [];
  return html`
    <div class="row">
      <${Filter} label="From" param="from" type="date" initial=${report.data?.first_date ?? inventory.today} />
      <${Filter} label="For" param="days" options=${PERIODS} />
      ${roomTypes.length > 1 && html`<${Filter} label="Room type" param="room_type" options=${[["", "All"], ...roomTypes]} />`}
    </div>
    <${Loaded} of=${report}>${(data) => html`<${Report} inventory=${inventory} report=${data} query=${query} />`}<//>`;
}

function Report({ inventory, report, query }) {
  const period = dateRange(report.first_date, report.last_date);
  if (!report.total) return html`<${Card} title=${period}><${Empty}>Nothing departs on these dates.<//><//>`;
  const linkTo = (day) => inventory.link("date", { date: day, room_type: query.series });
  const { load } = wordsFor(report);
  const points = (group) => report.items.map((row) => [row.first_date, row[group]?.occupancy]);
  const series = [
    { name: "On the books", style: "bar", colour: "pale", points: points("on_the_books") },
    { name: "Forecast", style: "dashed", colour: "blue", points: points("forecast") },
    { name: "A year ago", colour: "orange", points: points("same_time_last_year") },
    { name: "Final last year", style: "dotted", colour: "grey", points: points("last_year") },
  ];
  return html`
    ${report.notes.map((note) => html`<${Notice} tone="warn">${localised(note, inventory)}<//>`)}
    <h2>On the books for ${period}</h2>
    <${Tiles} inventory=${inventory} report=${report} row=${report.total} />
    <div class="pair">
      <${FirstLooks} inventory=${inventory} rows=${report.items} linkTo=${linkTo} />
      <${Card} title="${load} by date">
        <${Chart} label="${load} by date, against the forecast and last year" x=${{ title: "Date", type: "date" }} y=${{ type: "percent", max: 1 }} series=${series} onPick=${(day) => location.assign(location.pathname + linkTo(day))} />
      <//>
    </div>
    <${Rows} inventory=${inventory} report=${report} query=${query} linkTo=${linkTo} />`;
}

function FirstLooks({ inventory, rows, linkTo }) {
  const flagged = rows.filter((row) => row.attention.length).toSorted((a, b) => b.urgency - a.urgency);
  const more = flagged.length > FIRST_LOOKS && `The first ${FIRST_LOOKS} of ${flagged.length}. The table marks them all.`;
  return html`<${Card} title="Look at these first" about=${more}>
    ${flagged.slice(0, FIRST_LOOKS).map((row) => html`<p>
      <a href=${linkTo(row.first_date)}><strong>${date(row.first_date)}</strong></a>${" "}${row.attention.map(ReasonBadge)}<br />
      ${row.attention.map(({ detail }) => localised(detail, inventory)).join(" ")}
    </p>`)}
    ${!flagged.length && html`<${Empty}>None of these dates stands out.<//>`}
  <//>`;
}

function Rows({ inventory, report, query, linkTo }) {
  const [by] = useParam("by");
  const tools = html`<${Filter} label="Show" param="by" options=${[["", "By date"], ["month", "By month"]]} />`;
  const day = { header: "Date", type: "date", value: "first_date", cell: (row) => html`<a href=${linkTo(row.first_date)}>${date(row.first_date)}</a>` };
  return html`<${Card} title="Pickup and pace" about="A year ago means the same weekday last year, as it stood at the same time." tools=${tools}>
    ${by === "month"
      ? html`<${Months} inventory=${inventory} query=${query} />`
      : html`<${Table} name="dates" label="Figures by date" pageSize=${31} rows=${report.items} columns=${[day, ...measureColumns(report)]} />`}
  <//>`;
}

function Months({ inventory, query }) {
  const report = useGet(`${inventory.admin}/performance`, { ...query, by: "month" }, REFRESH);
  const month = { header: "Dates", type: "date", value: "first_date", cell: (row) => dateRange(row.first_date, row.last_date) };
  return html`<${Loaded} of=${report}>${(data) => html`
    <${Table} name="months" label="Figures by month" rows=${data.items} columns=${[month, ...measureColumns(data, true)]} />`}
  <//>`;
}
