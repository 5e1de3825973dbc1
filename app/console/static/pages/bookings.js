// Finds bookings, holds and upgrades, and makes the moves that a desk needs.

import { Action, Amount, Badge, Card, Changes, Check, Dialog, Figures, Filter, Form, Loaded, Notice, PagedTable, Table, change, html, reasonInFull, setParams, shortId, useGet, useParams, withDates } from "../ui/index.js";
import { describe } from "./requests.js";

const STATUSES = {
  confirmed: ["Confirmed", "good"],
  held: ["On hold", "warn"],
  cancelled: ["Cancelled", ""],
  expired: ["Hold expired", ""],
  no_show: ["No-show", ""],
  denied: ["Turned away", "bad"],
};

const Status = ({ status }) => html`<${Badge} tone=${STATUSES[status][1]}>${STATUSES[status][0]}<//>`;
const nameOf = (booking) => booking.reference ?? booking.id;
const servedFrom = (booking) => withDates([booking.assigned].flat().join(", "));

export function BookingsPage({ inventory }) {
  const { status, date, resource, upgraded, booking: opened } = useParams();
  const open = (each) => html`<button type="button" class="link" onClick=${() => setParams({ booking: each.id })}>${each.reference ?? shortId(each.id)}</button>`;
  const state = (each) => html`<${Status} status=${each.status} />${each.status === "held" && html`<small>until ${inventory.time(each.expires_at)}</small>`}`;
  const columns = [
    { header: "Booking", value: nameOf, sort: "reference", cell: open },
    { header: "For", value: (each) => describe(each, inventory) },
    inventory.has_upgrades && { header: "Upgraded to", value: (each) => (each.upgraded ? servedFrom(each) : null) },
    { header: "Status", value: "status", sort: "status", cell: state },
    { header: "Revenue", value: "revenue", sort: "revenue", type: "money", digits: 2 },
    { header: "Recorded on", value: "booked_at", sort: "booked_at", type: "time", optional: true },
  ];
  const filters = html`
    <${Filter} label="Status" param="status" options=${[["", "Any"], ...Object.entries(STATUSES).map(([value, [name]]) => [value, name])]} />
    ${inventory.terms.isDated && html`<${Filter} label=${inventory.kind === "hotel" ? "Staying on" : "Travelling on"} param="date" type="date" />`}
    ${inventory.has_upgrades && html`<${Check} label="Upgraded" checked=${Boolean(upgraded)} onChange=${(event) => setParams({ upgraded: event.target.checked || null })} />`}
    ${resource && html`<button type="button" class="quiet" aria-label="Stop showing only ${resource}" onClick=${() => setParams({ resource: null })}>Only ${withDates(resource)} ×</button>`}`;
  const query = { status, date, upgraded, resource: resource && inventory.kind === "cargo" ? `${resource}/weight` : resource };
  return html`
    <${Card} title="Bookings, holds and upgrades" about="The newest come first. Search by reference, class or a booking's id.">
      <${PagedTable} name="bookings" label="Bookings" path="${inventory.admin}/bookings" query=${query} columns=${columns} filters=${filters} empty="No booking matches." />
    <//>
    ${opened && html`<${BookingDialog} key=${opened} inventory=${inventory} id=${opened} />`}`;
}

function BookingDialog({ inventory, id }) {
  const path = `${inventory.path}/bookings/${encodeURIComponent(id)}`;
  const booking = useGet(path);
  const columns = [{ header: inventory.terms.resource, value: ([name]) => withDates(name) }, { header: "Takes", value: ([, units]) => units, type: "number", digits: 3 }];
  const details = (each) => html`
    <p>${describe(each, inventory)} <${Status} status=${each.status} /></p>
    <${Figures} items=${[
      ["Revenue", inventory.money(each.revenue, true)],
      each.fee != null && ["Cancellation fee", inventory.money(each.fee, true)],
      each.assigned && ["Served from", servedFrom(each)],
      ["Recorded on", inventory.time(each.booked_at)],
      each.expires_at && ["Held until", inventory.time(each.expires_at)],
    ]} />
    <${Table} plain label="What it takes" columns=${columns} rows=${Object.entries(each.resources)} pageSize=${7} />
    <p class="soft">Its id is <code>${each.id}</code>. <a href=${inventory.link("log", { "decisions.find": each.id })}>See its decisions</a></p>
    <${Changes}><${Moves} key=${each.status} booking=${each} path=${path} currency=${inventory.currency} /><//>`;
  return html`<${Dialog} title=${booking.data?.reference ?? "Booking"} onClose=${() => setParams({ booking: null })}><${Loaded} of=${booking}>${details}<//><//>`;
}

function Moves({ booking: { status }, path, currency }) {
  const move = (name, body) => change("POST", `${path}/${name}`, body);
  async function reinstate(values) {
    const { decision, reason } = await move("reinstate", values);
    return decision === "deny" && html`<${Notice} tone="bad" title="It was not reinstated.">${reasonInFull(reason)}<//>`;
  }
  if (status === "denied") return null;
  if (status === "held") {
    return html`<div class="row">
      <${Action} primary run=${() => move("confirm")}>Confirm the hold<//>
      <${Action} run=${() => move("cancel")} confirm="What it holds goes back on sale.">Release the hold<//>
    </div>`;
  }
  if (status !== "confirmed") return html`<${Form} changes action="Reinstate" send=${reinstate}><${Check} wide label="Whatever it displaces, even past capacity" name="force" /><//>`;
  return html`
    <${Notice}>Your reservation system is not asked. Make the same change there.<//>
    <div class="row"><${Action} run=${() => move("no-show")} confirm="Its revenue is kept, and its capacity goes back on sale.">Record a no-show<//></div>
    <${Form} changes danger action="Cancel the booking" send=${async (values) => void (await move("cancel", values))}>
      <${Amount} label="Cancellation fee (${currency})" name="fee" hint="Empty means as its terms say." />
    <//>`;
}
