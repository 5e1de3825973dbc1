// Prices a group, offers cheaper dates, and holds the block.

import { Amount, Card, Changes, Check, Field, Figures, Form, Notice, Table, Whole, addDays, ask, change, count, date, daysBetween, html, invalid, isDate, number, reasonInFull, roundedUp, setParams, signed, sum, useParams, useState, wallClock } from "../../ui/index.js";
import { RoomGrid, cellName, roomsOf } from "./room-grid.js";
import { Verdict } from "../requests.js";

// A longer stay is a contract, and its grid would not fit a page.
const MOST_NIGHTS = 62;
// The usual cut-off for a rooming list.
const CUT_OFF_DAYS = 14;
// Less than this is no difference between two rates.
const CENT = 0.01;

export function Enquiry({ inventory }) {
  const params = useParams();
  // The form is made anew, and sent, for each enquiry that comes from a link or from other dates.
  const [{ given, round }, setEnquiry] = useState({ given: params, round: 0 });
  const askFor = (values) => setEnquiry({ given: values, round: round + 1 });
  return html`<${Card} title="Price an enquiry" about="See what a group must pay to be worth the guests that it displaces. Nothing is held until you say so.">
    <${EnquiryForm} key=${round} inventory=${inventory} given=${given} askFor=${askFor} />
  <//>`;
}

function EnquiryForm({ inventory, given, askFor }) {
  const [types, params] = [inventory.lists.room_types.ids, useParams()];
  const soon = addDays(inventory.today, Math.min(30, inventory.settings.booking_window_days));
  const [stay, setStay] = useState({ arrival: isDate(given.arrival) ? given.arrival : soon, nights: given.nights ?? 2, quantity: given.quantity ?? 10, room_type: given.room_type ?? types[0] });
  const [byNight, setByNight] = useState(Boolean(given.by_night));
  const bound = (name) => ({ name, value: stay[name], onInput: (event) => setStay({ ...stay, [name]: event.target.value }) });
  const inGrid = (night, type) => (given.by_night ? given[cellName(night, type)] : type === stay.room_type ? stay.quantity : undefined);

  async function quote(values) {
    const stale = Object.keys(params).filter((name) => !/^block/.test(name)).map((name) => [name, null]);
    setParams({ ...Object.fromEntries(stale), ...values, by_night: byNight || null });
    const quantityOf = (night, type) => (byNight ? values[cellName(night, type)] : type === values.room_type && values.quantity);
    const rooms = roomsOf(values.arrival, values.nights, types, quantityOf);
    if (!rooms.length) throw invalid("rooms", "Give the rooms of at least one night.");
    const group = { rooms, other_profit: values.other_profit, pickup: values.pickup / 100, reference: values.reference };
    const answer = await ask(`${inventory.path}/group-quotes`, { ...priced(group, values.rate), shift_days: values.shift_days });
    const shift = (days) => askFor({ ...values, arrival: addDays(values.arrival, days) });
    return html`<${Answer} ...${{ inventory, group, answer, shift }} rate=${values.rate} />`;
  }

  return html`<${Form} action="Price the group" send=${quote} auto=${given.nights !== undefined}>
    <${Field} label="Group" name="reference" initial=${given.reference} hint="Its name, or your own reference." />
    <${Field} label="Arrival" type="date" required ...${bound("arrival")} />
    <${Whole} label="Nights" required max=${MOST_NIGHTS} ...${bound("nights")} />
    ${!byNight && html`<${Field} label="Room type" options=${types} ...${bound("room_type")} /><${Whole} label="Rooms a night" required ...${bound("quantity")} />`}
    <${Check} wide label="The rooms differ by night or by type" name="by_night" checked=${byNight} onChange=${(event) => setByNight(event.target.checked)} />
    ${byNight && isDate(stay.arrival) && html`<${RoomGrid} first=${stay.arrival} nights=${Math.min(stay.nights, MOST_NIGHTS)} types=${types} initial=${inGrid} />`}
    <${Amount} label="Rate offered (${inventory.currency})" name="rate" initial=${given.rate} hint="For a room night. It can be left empty." />
    <${Amount} label="Other profit (${inventory.currency})" name="other_profit" initial=${given.other_profit} hint="From meals and meeting rooms, in all." />
    <${Whole} label="Expected pickup (%)" name="pickup" required max="100" initial=${given.pickup ?? 100} hint="The share of the rooms that will be used." />
    <${Whole} label="Flexible by (days)" name="shift_days" min="0" max="62" initial=${given.shift_days ?? 7} hint="Looks for cheaper dates either side." />
  <//>`;
}

const roomNights = (group) => sum(group.rooms, (night) => night.quantity);

const priced = (group, rate = 0) => ({ ...group, revenue: Math.round(rate * roomNights(group) * 1e4) / 1e4 });

function verdict({ decision, reason, break_even_rate: breakEven }, rate, money) {
  if (breakEven == null) return decision === "accept" ? ["good", "There is room.", reasonInFull(reason)] : ["bad", "No rate would do on these dates.", reasonInFull(reason)];
  if (breakEven < CENT && rate !== 0) return ["good", "Any rate is a gain.", "The group displaces nothing, or no more than its other profit makes up for."];
  if (rate == null) return ["info", `Quote at least ${money(roundedUp(breakEven), true)} a room night.`, "Below that, the guests that the group displaces would have paid more."];
  const gap = money(Math.abs(rate - breakEven), true);
  return decision === "accept" ? ["good", "Take it.", `The rate is ${gap} above break-even.`] : ["bad", "Ask for more.", `The rate is ${gap} below break-even.`];
}

function Answer({ inventory, group, answer, rate, shift }) {
  const { money } = inventory;
  const [tone, title, why] = verdict(answer, rate, money);
  const brings = priced(group, rate).revenue * group.pickup + (group.other_profit ?? 0);
  const figures = [
    ["Break-even rate", money(roundedUp(answer.break_even_rate), true), "For a room night"],
    ["Displaced revenue", money(answer.opportunity_cost), "From other guests"],
    ["Room nights", number(roomNights(group))],
    rate != null && ["The group brings", money(brings), "At its expected pickup"],
    rate != null && answer.opportunity_cost != null && ["Net gain", money(brings - answer.opportunity_cost)],
  ];
  const cheaper = answer.alternatives.filter((other) => answer.break_even_rate == null || other.break_even_rate <= answer.break_even_rate - CENT);
  const columns = [
    { header: "Arrival", value: "first_date", type: "date" },
    { header: "Days moved", value: "shift_days", type: "number", cell: (other) => signed(other.shift_days) },
    { header: "Break-even rate", value: (other) => roundedUp(other.break_even_rate), type: "money", digits: 2 },
    { header: "Displaced revenue", value: "opportunity_cost", type: "money" },
    rate != null && { header: "At the rate offered", value: "decision", cell: (other) => html`<${Verdict} decision=${other.decision} />` },
    { header: "Action", cell: (other) => html`<button type="button" class="quiet" aria-label="Use these dates, from ${date(other.first_date)}" onClick=${() => shift(other.shift_days)}>Use these dates</button>` },
  ];
  return html`
    <${Notice} tone=${tone} title=${title}>${why}<//>
    ${answer.fallback && html`<${Notice} tone="warn">The calculation ran out of time, so this is only the sum of the nights' hurdle rates, which can be far too low. Ask again.<//>`}
    ${answer.warnings && html`<${Notice} tone="warn">Some of these nights have no forecast or have not been optimised, so what the group displaces there is not counted.<//>`}
    <${Figures} items=${figures} />
    ${cheaper.length > 0 && html`<h3>Cheaper dates</h3><${Table} plain label="Cheaper dates" columns=${columns} rows=${cheaper} />`}
    ${!cheaper.length && answer.alternatives.length > 0 && html`<p class="soft">No date nearby is cheaper.</p>`}
    <${Changes}><${Hold} inventory=${inventory} group=${group} rate=${rate} /><//>`;
}

function Hold({ inventory, group, rate }) {
  const [held, setHeld] = useState();
  const arrival = group.rooms[0].date;
  const notice = Math.max(Math.min(CUT_OFF_DAYS, Math.floor(daysBetween(inventory.today, arrival) / 2)), 0);
  const cutOff = [`${addDays(arrival, -notice)}T18:00`, wallClock(Date.parse(inventory.now) + 3600e3, inventory.timezone)].sort().at(-1);

  async function hold({ agreed, ...terms }) {
    const answer = await change("POST", `${inventory.path}/group-blocks`, { ...priced(group, agreed), ...terms });
    if (answer.block_id) return setHeld(answer.block_id);
    return html`<${Notice} tone="bad" title="The block was not held.">${reasonInFull(answer.reason)}<//>`;
  }

  if (held) {
    return html`<${Notice} tone="good" title="The block is held.">${count(roomNights(group), "room night")} left the sale. <button type="button" class="link" onClick=${() => setParams({ block: held })}>Open the block</button><//>`;
  }
  return html`<h3>Hold the block</h3>
    <${Form} changes action="Hold the block" send=${hold}>
      <${Amount} label="Agreed rate (${inventory.currency})" name="agreed" required initial=${rate} />
      <${Field} label="Cut-off" name="release_at" type="datetime-local" required initial=${cutOff} hint="Rooms not picked up by then go back on sale." />
      <${Check} wide label="It is already contracted: hold it whatever it displaces, even past capacity" name="force" />
    <//>`;
}
