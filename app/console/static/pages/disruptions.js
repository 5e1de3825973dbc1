// Cancels departures: first a plan of where their passengers would go, then its commit.

import { Action, Amount, Card, Changes, Field, Figures, Form, Loaded, Notice, Table, ask, change, count, getAll, html, keyName, number, splitNames, sum, useLoad, useMayChange, useParams, useState, withDates } from "../ui/index.js";
import { describe } from "./requests.js";

export const DisruptionsPage = ({ inventory }) => html`<${Changes}><${Cancellation} inventory=${inventory} /><//><${Cancelled} inventory=${inventory} />`;

function Cancellation({ inventory }) {
  const [isDated, list, { cancel = "" }] = [inventory.terms.isDated, inventory.terms.overrides.place[1], useParams()];
  const [, leg, day] = (isDated && cancel.match(/^(.*)\/([\d-]{10})$/)) || [null, cancel, inventory.today];

  async function plan({ cancel: names, date, ...costs }) {
    const body = { cancel: splitNames(names, inventory.lists[list].ids).map((name) => (isDated ? `${name}/${date}` : name)), ...costs };
    const planned = await ask(`${inventory.admin}/disruptions`, { ...body, dry_run: true });
    return html`<${Plan} inventory=${inventory} body=${body} planned=${planned} />`;
  }

  return html`<${Card} title="Cancel departures" about="Passengers move to the departures where they displace least. You see the plan first, and nothing changes until you carry it out.">
    <${Form} action="Show the plan" send=${plan}>
      <${Field} label="Departures to cancel" name="cancel" required names=${list} initial=${leg} hint="Separate several with commas." />
      ${isDated && html`<${Field} label="Date" name="date" type="date" required initial=${day} />`}
      <${Amount} label="Move within (hours)" name="within_hours" initial="26" hint="Earlier or later." />
      <${Amount} label="Cost of delay (${inventory.currency})" name="delay_penalty" hint="For a passenger and an hour." />
      <${Amount} label="Cost of stranding (${inventory.currency})" name="denied_penalty" hint="For a passenger. Empty moves all that fit." />
    <//>
  <//>`;
}

function Plan({ inventory, body, planned }) {
  const [done, setDone] = useState();
  const { moved, stranded, displacement, denied_cost: deniedCost, optimal } = done ?? planned;
  const passengers = (bookings) => sum(bookings, (each) => each.quantity);
  const columns = [
    { header: "Booking", value: (each) => each.reference ?? each.booking_id },
    { header: "Passengers", value: "quantity", type: "number" },
    { header: "Was on", value: (each) => describe(each.from, inventory) },
    { header: "Moves to", value: (each) => (each.to ? describe(each.to, inventory) : "Stranded"), cell: (each) => (each.to ? describe(each.to, inventory) : html`<strong class="down">Stranded</strong>`) },
    { header: "Cost", value: (each) => each.displacement ?? each.penalty, type: "money", digits: 2 },
  ];
  const figures = [
    ["Passengers moved", number(passengers(moved)), count(moved.length, "booking")],
    ["Passengers stranded", number(passengers(stranded)), count(stranded.length, "booking")],
    ["Displaced revenue", inventory.money(displacement)],
    ["Cost of stranding", inventory.money(deniedCost)],
  ];
  const commit = async () => setDone(await change("POST", `${inventory.admin}/disruptions`, body));
  return html`
    ${done
      ? html`<${Notice} tone="good" title="The departures are cancelled.">This is what was done. No passenger has been told, so export the list for your reservation system.<//>`
      : html`<${Notice} title="This is a plan, and nothing has changed.">It is worked out again when you carry it out, as sales go on.<//>`}
    ${!optimal && html`<${Notice} tone="warn">There was no time to prove that no plan costs less.<//>`}
    <${Figures} items=${figures} />
    <${Table} name="passengers" label="Passengers" columns=${columns} rows=${[...stranded, ...moved]} empty="Nobody is booked on these departures." />
    ${!done && html`<div class="row"><${Action} primary run=${commit} confirm="This closes ${withDates(body.cancel.join(", "))} and moves the bookings. They cannot be moved back.">Carry out the plan<//></div>`}`;
}

function Cancelled({ inventory }) {
  const path = `${inventory.admin}/overrides`;
  const cancelled = useLoad(async () => (await getAll(path)).items.filter((each) => each.cancelled_at).reverse(), []);
  const names = (each) => withDates(each.resources.join(", "));
  const columns = [
    { header: "Departures", value: names },
    { header: "Cancelled on", value: "cancelled_at", type: "time" },
    { header: "By", value: (each) => keyName(each.set_by) },
    useMayChange() && { header: "Action", cell: (each) => html`<${Action} label="Reinstate ${names(each)}" confirm="They go back on sale. Their bookings do not move back." run=${() => change("DELETE", `${path}/${each.id}`)}>Reinstate<//>` },
  ];
  return html`<${Card} title="Cancelled departures" tools=${html`<a href=${inventory.link("log", { action: "disrupt" })}>See the bookings that moved</a>`}>
    <${Loaded} of=${cancelled}>${(rows) => html`<${Table} name="cancelled" label="Cancelled departures" columns=${columns} rows=${rows} empty="No departure is cancelled." />`}<//>
  <//>`;
}
