// The blocks, with their pickup, and one block in full: to resize it or to end it.

import { Amount, Badge, Card, Changes, Dialog, Field, Figures, Filter, Form, Loaded, Notice, Table, addDays, change, dateRange, daysBetween, getAll, html, invalid, number, percent, reasonInFull, setParams, share, shortId, useGet, useLoad, useParams, wallClock } from "../../ui/index.js";
import { RoomGrid, cellName, roomsOf } from "./room-grid.js";

const STATUSES = { active: ["Held", "good"], released: ["Past its cut-off", ""], cancelled: ["Ended", ""] };

const datesOf = (block) => block.rooms.map((night) => night.date).sort();
const nightsOf = (block) => dateRange(datesOf(block)[0], datesOf(block).at(-1));
const nameOf = (block) => block.reference ?? `Block ${shortId(block.id)}`;
const rateOf = (block) => share(block.revenue, block.room_nights);
const Status = ({ status }) => html`<${Badge} tone=${STATUSES[status][1]}>${STATUSES[status][0]}<//>`;

export function Blocks({ inventory }) {
  const { block: opened, block_status: status } = useParams();
  const blocks = useLoad(() => getAll(`${inventory.path}/group-blocks`, { status }), [status]);
  const columns = [
    { header: "Group", value: nameOf, cell: (block) => html`<button type="button" class="link" onClick=${() => setParams({ block: block.id })}>${nameOf(block)}</button>` },
    { header: "Nights", value: (block) => datesOf(block)[0], type: "date", cell: nightsOf },
    { header: "Room nights", value: "room_nights", type: "number" },
    { header: "Picked up", value: (block) => share(block.picked_up, block.room_nights), type: "meter" },
    { header: "Rate", value: rateOf, type: "money", digits: 2 },
    { header: "Cut-off", value: "release_at", type: "time", optional: true },
    { header: "Status", value: (block) => STATUSES[block.status][0], cell: (block) => html`<${Status} status=${block.status} />` },
  ];
  const filter = html`<${Filter} label="Status" param="block_status" options=${[["", "Any"], ...Object.entries(STATUSES).map(([value, [name]]) => [value, name])]} />`;
  return html`
    <${Card} title="Blocks">
      <${Loaded} of=${blocks}>${({ items }) => html`<${Table} name="blocks" label="Blocks" columns=${columns} rows=${items.toReversed()} filters=${filter} empty="There are no blocks." />`}<//>
    <//>
    ${opened && html`<${BlockDialog} key=${opened} inventory=${inventory} id=${opened} />`}`;
}

const NIGHTS = [
  { header: "Night", value: "date", type: "date" },
  { header: "Room type", value: "room_type" },
  { header: "Blocked", value: "quantity", type: "number" },
  { header: "Picked up", value: "picked_up", type: "number" },
  { header: "Still held", value: "remaining", type: "number" },
];

function BlockDialog({ inventory, id }) {
  const path = `${inventory.path}/group-blocks/${encodeURIComponent(id)}`;
  const loaded = useGet(path);
  const details = (block) => html`
    <p>${nightsOf(block)} <${Status} status=${block.status} /></p>
    <${Figures} items=${[
      ["Picked up", `${number(block.picked_up)} of ${number(block.room_nights)}`, `${percent(share(block.picked_up, block.room_nights))}, and ${percent(block.pickup)} expected`],
      ["Rate", inventory.money(rateOf(block), true)],
      ["Cut-off", inventory.time(block.release_at)],
      block.fee > 0 && ["Cancellation fee", inventory.money(block.fee, true)],
    ]} />
    <${Table} plain label="Pickup by night" columns=${NIGHTS} rows=${block.rooms} pageSize=${10} />
    <p class="soft">A booking picks up from it with the block id <code>${block.id}</code>. <a href=${inventory.link("bookings", { "bookings.find": block.id })}>See its bookings</a></p>
    ${block.status === "active" && html`<${Changes}><${Resize} ...${{ inventory, block, path }} /><${End} inventory=${inventory} path=${path} /><//>`}`;
  return html`<${Dialog} title=${loaded.data ? nameOf(loaded.data) : "Block"} onClose=${() => setParams({ block: null })}><${Loaded} of=${loaded}>${details}<//><//>`;
}

function Resize({ inventory, block, path }) {
  const [first, types] = [datesOf(block)[0], inventory.lists.room_types.ids];
  const nights = daysBetween(first, datesOf(block).at(-1)) + 1;
  const blocked = new Map(block.rooms.map((night) => [cellName(night.date, night.room_type), night.quantity]));
  const cutOff = wallClock(block.release_at, inventory.timezone);

  async function resize(values) {
    const rooms = roomsOf(first, nights, types, (night, type) => values[cellName(night, type)]);
    if (!rooms.length) throw invalid("rooms", "To give up all the rooms, end the block.");
    const isMoved = wallClock(values.release_at, inventory.timezone) !== cutOff;
    const { decision, reason } = await change("PATCH", path, { rooms, ...(isMoved && { release_at: values.release_at }) });
    return decision === "accept" ? html`<${Notice} tone="good">The block is changed.<//>` : html`<${Notice} tone="bad" title="The block stays as it was.">${reasonInFull(reason)}<//>`;
  }

  return html`<details><summary>Resize, or move the cut-off</summary>
    <${Form} changes action="Save the block" send=${resize}>
      <${RoomGrid} first=${first} nights=${nights} types=${types} initial=${(night, type) => blocked.get(cellName(addDays(first, night), type))} />
      <${Field} label="Cut-off" name="release_at" type="datetime-local" required initial=${cutOff} />
    <//>
  </details>`;
}

const End = ({ inventory, path }) =>
  html`<details><summary>End the block</summary>
    <${Form} changes danger action="Return its rooms to sale" send=${async (values) => void (await change("POST", `${path}/cancel`, values))}>
      <p class="wide">Rooms that are picked up stay booked. This cannot be undone.</p>
      <${Amount} label="Cancellation fee (${inventory.currency})" name="fee" />
    <//>
  </details>`;
