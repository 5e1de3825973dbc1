// A network's departures, or a timetable's on one date, with their open classes and bid prices.

import { Badge, Card, Chart, DateStepper, Loaded, PagedTable, Pager, addDays, get, html, number, share, timeOfDay, useDate, useGet, useLoad, useParam, wallClock, words } from "../../ui/index.js";

// As many as there are letters for.
const MOST_CLASSES = 26;
const GROUPS_A_PAGE = 10;

export function Departures({ inventory, curve }) {
  return inventory.kind === "timetable" ? html`<${OnOneDate} inventory=${inventory} curve=${curve} />` : html`<${Board} inventory=${inventory} curve=${curve} dates=${{}} />`;
}

function OnOneDate({ inventory, curve }) {
  const tomorrow = addDays(inventory.today, 1);
  // A season may not have begun yet.
  const next = useGet(`${inventory.path}/resources`, { from: tomorrow, limit: 1 }, { every: 0 });
  const [day, setDay] = useDate("date", next.data?.items[0]?.date ?? tomorrow);
  const stepper = html`<${DateStepper} value=${day} onChange=${setDay} />`;
  return html`<${Loaded} of=${next}>${() => html`<${Board} inventory=${inventory} curve=${curve} dates=${{ from: day, to: day }} stepper=${stepper} />`}<//>`;
}

function Board({ inventory, curve, dates, stepper }) {
  const [chosen, choose] = useParam("leg");
  const isDated = inventory.kind === "timetable";
  const name = (each) => html`<a href=${inventory.link("date", { resource: each.id })}>${each.leg}</a> ${each.oversold > 0 && html`<${Badge} tone="bad">${each.oversold} over<//>`}`;
  const route = (each) => each.origin && each.destination && `${each.origin}–${each.destination}`;
  const price = (each) => each.bid_price != null && html`<button type="button" class="link" title="Chart it by seats left" onClick=${() => choose(each.leg)}>${inventory.money(each.bid_price)}</button>`;
  const columns = [
    { header: "Departure", value: "id", sort: "id", cell: name },
    isDated && { header: "Route", value: route },
    isDated
      ? { header: "Local time", value: (each) => wallClock(each.closes_at, each.timezone).slice(-5), sort: "closes_at", cell: (each) => timeOfDay(each.closes_at, each.timezone) }
      : { header: "Sales close", value: "closes_at", sort: "closes_at", type: "time" },
    { header: "Seats", value: "capacity", sort: "capacity", type: "number" },
    { header: "Sold", value: "sold", sort: "sold", type: "number" },
    { header: "Load factor", value: (each) => share(each.sold, each.capacity), sort: "load", type: "meter" },
    { header: "Bid price", value: "bid_price", sort: "bid_price", type: "money", cell: price },
    { header: "Seats open by class", value: (each) => each.classes.map(openSeats).join(", "), cell: classBadges },
  ];
  return html`
    ${inventory.lists.convertible.count > 0 && html`<${ConvertibleRows} key=${dates.from} inventory=${inventory} dates=${dates} />`}
    <${Card} title="Load and open classes" about="A departure's bid price is the least that its next seat should be sold for." tools=${stepper}>
      <${PagedTable} name="departures" label="Departures" path="${inventory.admin}/departures" query=${dates} columns=${columns} empty="Nothing is on sale for this date." />
    <//>
    <div class="pair"><${BidPrices} inventory=${inventory} dates=${dates} resource=${chosen && (isDated ? `${chosen}/${dates.from}` : chosen)} />${curve}</div>`;
}

const openSeats = ({ name, available }) => `${name}: ${available ? number(available) : "closed"}`;

const classBadges = ({ classes }) => classes.slice(0, MOST_CLASSES).map((each) => html`<${Badge} tone=${each.available ? "good" : ""}>${openSeats(each)}<//>`);

/** Of `resource`, or without one, of the first departure. */
function BidPrices({ inventory, dates, resource }) {
  const prices = useLoad(async () => {
    const { items: [leg] } = await get(`${inventory.admin}/departures`, { ...dates, resource, limit: 1 });
    const controls = leg && inventory.summary.controls_version && (await get(`${inventory.admin}/controls`, { ...dates, cursor: leg.cursor, limit: 1 }));
    return { leg, ...controls?.resources?.[0] };
  }, [dates, resource]);

  function chart({ leg, bid_price_vector: vector, bid_price_step: step }) {
    // A convertible cabin can grow past the seats that it has now.
    const left = leg && (inventory.lists.convertible.count ? leg.available : leg.capacity - leg.sold);
    const series = [
      { name: "Bid price", points: (vector ?? []).map((price, at) => [1 + at * step, price]) },
      vector && left > 0 && { name: "Now", style: "dots", points: [[left, leg.bid_price]] },
    ];
    return html`<${Chart} label="Bid price against seats left" x=${{ title: "Seats left" }} y=${{ title: "Bid price", type: "money" }} series=${series}
      empty="Prices by seats left appear for open departures, once the dynamic policy has been optimised." />`;
  }

  const leg = prices.data?.leg?.leg;
  return html`<${Card} title=${leg ? `Bid price as ${leg} fills` : "Bid price by seats left"}><${Loaded} of=${prices}>${chart}<//><//>`;
}

function ConvertibleRows({ inventory, dates }) {
  const [from, setFrom] = useParam("rows");
  const skipped = Math.max(Number.parseInt(from) || 0, 0);
  const groups = useGet(`${inventory.path}/rows`, { ...dates, limit: GROUPS_A_PAGE, cursor: skipped });
  const page = ({ items, next }) => html`
    ${items.map(split)}
    ${Boolean(next || skipped) && html`<${Pager} back=${skipped > 0 && (() => setFrom(skipped - GROUPS_A_PAGE))} forward=${next && (() => setFrom(next))} />`}`;
  return html`<${Card} title="Convertible rows" about="Until its split is settled, a cabin can sell past these seats by taking rows from the other."><${Loaded} of=${groups}>${page}<//><//>`;
}

function split(group) {
  const cabins = Object.keys(group.assigned_rows);
  const rows = Array.from({ length: group.rows }, (_, row) => html`<span class=${row < group.assigned_rows[cabins[0]] ? "first" : ""} />`);
  return html`<div class="figure">
    <p><strong>${group.id}</strong> <${Badge}>${words(group.mode)}, ${group.settled ? "settled" : "recommended split"}<//></p>
    <div class="cabin" aria-hidden="true">${rows}</div>
    <div class="heading">${cabins.map((name) => html`<span><strong>${name}: ${group.assigned_rows[name]} rows</strong>, ${group.sold[name]} of ${group.seats[name]} seats sold</span>`)}</div>
  </div>`;
}
