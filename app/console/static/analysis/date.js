// One night or one departure: its pace, its price and why, and what it has refused.

import { Badge, Card, Chart, DateStepper, Field, Loaded, Notice, Table, date, html, reason, setParams, useDate, useGet, useParams } from "../ui/index.js";
import { ReasonBadge, Tiles, localised, measureColumns, wordsFor } from "./measures.js";
import { OverrideCard } from "./override.js";

const REFRESH = { every: 60 };
// A chart has this many colours.
const MOST_LINES = 6;

/** A cargo flight has two resources. */
const withoutMeasure = (inventory, name) => (inventory.kind === "cargo" ? name.replace(/\/(weight|volume)$/, "") : name);

/** It is reached with a `resource`, or with a `date` and perhaps a `room_type` or `series`. */
export function DatePage({ inventory }) {
  const [{ resource, room_type: roomType, series = roomType }, [day]] = [useParams(), useDate("date", inventory.today)];
  return resource ? html`<${OfResource} inventory=${inventory} resource=${resource} />` : html`<${OfDate} inventory=${inventory} day=${day} series=${series} />`;
}

function OfResource({ inventory, resource }) {
  const found = useGet(`${inventory.admin}/performance`, { resource, by: "resource" }, { every: 0 });
  return html`<${Loaded} of=${found}>${({ items: [row] }) => html`
    <${OfDate} inventory=${inventory} day=${row.first_date} series=${withoutMeasure(inventory, row.series)} />`}
  <//>`;
}

function OfDate({ inventory, day, series }) {
  const detail = useGet(`${inventory.admin}/performance/${day}`, { series }, REFRESH);
  const go = (changes) => setParams({ resource: null, room_type: null, date: day, series, ...changes });
  const roomTypes = inventory.lists.room_types?.ids ?? [];
  return html`
    <div class="row">
      <${DateStepper} value=${day} onChange=${(value) => go({ date: value })} />
      ${roomTypes.length > 1 && html`<${Field} inline label="Room type" options=${[["", "All"], ...roomTypes]} value=${series ?? ""} onInput=${(event) => go({ series: event.target.value })} />`}
      ${series && !roomTypes.length && html`<a href=${inventory.link("date", { date: day })}>All of this date</a>`}
    </div>
    ${detail.problem?.status === 404
      ? html`<${Card} title=${date(day)}><p>Nothing departs on this date.</p><//>`
      : html`<${Loaded} of=${detail}>${(data) => html`<${Detail} inventory=${inventory} detail=${data} series=${series} />`}<//>`}`;
}

function Detail({ inventory, detail, series }) {
  const { total, resources } = detail;
  const isOne = new Set(resources.map((each) => withoutMeasure(inventory, each.resource))).size === 1;
  return html`
    <h2>${[series, date(detail.date)].filter(Boolean).join(" · ")}</h2>
    ${total.attention.map((each) => html`<p><${ReasonBadge} ...${each} /> ${localised(each.detail, inventory)}</p>`)}
    <${Tiles} inventory=${inventory} report=${detail} row=${total} />
    ${resources.length > 0 && html`<${Why} inventory=${inventory} resources=${resources} isOne=${isOne} />`}
    <div class="pair">
      <${Pace} detail=${detail} />
      ${resources.length > 0 && html`<${Prices} inventory=${inventory} resources=${resources.filter((each) => !(inventory.kind === "cargo" && each.series.endsWith("/volume")))} />`}
    </div>
    ${!isOne && html`<${Resources} inventory=${inventory} day=${detail.date} />`}
    <${Refused} detail=${detail} />
    ${total.is_open && html`<${OverrideCard} key=${detail.date + series} inventory=${inventory} day=${detail.date} series=${series} resources=${resources.map((each) => withoutMeasure(inventory, each.resource))} />`}`;
}

function Why({ inventory, resources, isOne }) {
  const columns = [
    { header: "Class", value: "fare_class" },
    { header: "Listed price", type: "money", digits: 2, value: "listed_price" },
    { header: "Price now", type: "money", digits: 2, value: (each) => (each.open ? each.price : null) },
    { header: "Status", value: "open", cell: (each) => html`<${Badge} tone=${each.open ? "good" : "warn"}>${each.open ? "Open" : "Closed"}<//> ${reason(each.reason)}` },
  ];
  const [{ classes }] = resources;
  return html`<${Card} title="Why this price" about=${isOne && classes.length > 0 && `The prices are for this ${inventory.kind === "hotel" ? "night" : "leg"} alone.`}>
    ${resources.map((each) => html`<p>${resources.length > 1 && html`<strong>${each.series}: </strong>`}${localised(each.explanation, inventory)}</p>`)}
    ${isOne && classes.length > 0 && html`<${Table} plain label="Prices by class" pageSize=${6} columns=${columns} rows=${classes.toSorted((a, b) => a.listed_price - b.listed_price)} />`}
  <//>`;
}

function Pace({ detail }) {
  const points = (field) => detail.curve.filter((each) => each[field] != null).map((each) => [each.days_before, each[field]]);
  const ends = [detail.curve[0], detail.curve.at(-1)];
  const series = [
    { name: "On the books", style: "area", colour: "blue", points: points("sold") },
    detail.total.is_open && { name: "Forecast", style: "dashed", colour: "blue", points: points("forecast") },
    { name: `Last year, ${date(detail.last_year_date)}`, colour: "orange", points: points("last_year") },
    { name: "Capacity", style: "dotted", colour: "grey", points: ends.map((each) => [each.days_before, detail.total.capacity]) },
  ];
  return html`<${Card} title="Booking curve">
    <${Chart} label="The booking curve, against the forecast and last year" x=${{ title: "Days before sales end", reverse: true }} y=${{ title: wordsFor(detail).sold }} series=${series} />
  <//>`;
}

function Prices({ inventory, resources }) {
  const line = (name, { history }, field, style) => ({ name, style, points: history.map((point) => [point.at, point[field]]) });
  const series = resources.length === 1
    ? [line(inventory.terms.price, resources[0], "hurdle_rate", "step"), line("Recommended rate", resources[0], "recommended_rate", "dashed")]
    : resources.slice(0, MOST_LINES).map((each) => line(each.series, each, "hurdle_rate", "step"));
  return html`<${Card} title="${inventory.terms.price} over time" about="As the last optimisation of each day or week left it, and now.">
    <${Chart} label="${inventory.terms.price} over time" x=${{ title: "Time", type: "time" }} y=${{ type: "money", digits: 2 }} series=${series} empty="No optimisation has set a price for it." />
  <//>`;
}

function Resources({ inventory, day }) {
  const report = useGet(`${inventory.admin}/performance`, { from: day, to: day, by: "resource" }, REFRESH);
  const header = inventory.kind === "hotel" ? "Room type" : inventory.terms.resource;
  const link = ({ series }) => html`<a href=${inventory.link("date", { date: day, series: withoutMeasure(inventory, series) })}>${withoutMeasure(inventory, series)}</a>`;
  function table(data) {
    const rows = data.items.filter(({ series }) => !(inventory.kind === "cargo" && series.endsWith("/volume"))).toSorted((a, b) => b.urgency - a.urgency);
    return html`<${Table} name="resources" label="Figures by ${header.toLowerCase()}" rows=${rows} columns=${[{ header, value: "series", cell: link }, ...measureColumns(data)]} />`;
  }
  return html`<${Card} title="By ${header.toLowerCase()}" about="Those that need a look come first."><${Loaded} of=${report}>${table}<//><//>`;
}

function Refused({ detail }) {
  const columns = [
    { header: detail.unit === "kg" ? "Route" : "Class", value: "fare_class" },
    { header: "Reason", value: (each) => reason(each.reason) },
    { header: "Requests", type: "number", value: "requests" },
    { header: wordsFor(detail).sold, type: "number", value: "units" },
    { header: "Revenue offered", type: "money", value: "revenue" },
  ];
  return html`<${Card} title="Refused" about="Requests to book that were denied. Quotes are not counted.">
    ${detail.refused_is_partial && html`<${Notice}>Only the newest refusals are counted.<//>`}
    <${Table} name="refused" label="Refused requests" columns=${columns} rows=${detail.refused} empty="Nothing has been refused." />
  <//>`;
}
