// Recommended prices, and the ranges within which they may move.

import { Action, Amount, Card, Changes, Chart, DateStepper, Dialog, Field, Filter, Form, Loaded, PagedTable, Table, addDays, change, date, get, getAll, html, invalid, number, percent, reason, share, useDate, useGet, useLoad, useMayChange, useParam, useState } from "../ui/index.js";

// A quarter: long enough to see the seasons, and quick to work out.
const DAYS_SHOWN = 91;

export function PricesPage({ inventory }) {
  const priced = useGet(`${inventory.admin}/price-ranges`, { limit: 500 });
  const rates = ({ items }) => items.length > 0 && inventory.kind === "hotel" && html`<${Rates} inventory=${inventory} classes=${items.map((each) => each.id)} />`;
  return html`<${Loaded} of=${priced}>${rates}<//><${Ranges} inventory=${inventory} />`;
}

function Rates({ inventory, classes }) {
  const types = inventory.lists.room_types.ids;
  const [[roomType], [rateClass], [from, setFrom]] = [useParam("room_type", types[0]), useParam("rate_class", classes[0]), useDate("from", inventory.today)];
  const query = { room_type: roomType, rate_class: rateClass, from, to: addDays(from, DAYS_SHOWN - 1) };
  const rates = useLoad(() => getAll(`${inventory.path}/rates`, query), [query]);
  const linkTo = (day) => inventory.link("date", { date: day, room_type: roomType });
  const difference = (night) => (night.price == null ? null : share(night.price - night.listed_rate, night.listed_rate));
  const columns = [
    { header: "Night", value: "date", type: "date", cell: (night) => html`<a href=${linkTo(night.date)}>${date(night.date)}</a>` },
    { header: "Recommended", value: "price", type: "money", digits: 2, cell: (night) => (night.price == null ? reason(night.reason) : html`<strong>${inventory.money(night.price, true)}</strong>`) },
    { header: "Listed", value: "listed_rate", type: "money", digits: 2 },
    { header: "Difference", value: difference, type: "percent" },
    { header: "Opportunity cost", value: "opportunity_cost", type: "money", digits: 2, optional: true },
    { header: "Occupancy", value: (night) => share(night.sold, night.capacity), type: "meter" },
  ];
  const tools = html`
    <${Filter} label="Room type" param="room_type" initial=${types[0]} options=${types} />
    <${Filter} label="Rate class" param="rate_class" initial=${classes[0]} options=${classes} />
    <${DateStepper} label="From" value=${from} onChange=${setFrom} days=${DAYS_SHOWN} unit="Quarter" />`;

  function shown({ items }) {
    const line = (name, field, colour, style) => ({ name, colour, style, points: items.map((night) => [night.date, night[field]]) });
    return html`
      <${Chart} label="Recommended and listed rate by night" x=${{ title: "Night", type: "date" }} y=${{ title: "Rate", type: "money" }} onPick=${(day) => (location.hash = linkTo(day))}
        series=${[line("Recommended", "price", "blue"), line("Listed", "listed_rate", "grey", "dashed"), line("Opportunity cost", "opportunity_cost", "orange", "area")]} />
      <${Table} name="rates" label="Recommended rates" columns=${columns} rows=${items} pageSize=${14} empty="None of these nights is on sale." />`;
  }

  return html`<${Card} title="Recommended rates" tools=${tools}><${Loaded} of=${rates}>${shown}<//><//>`;
}

function Ranges({ inventory }) {
  const [list, [editing, setEditing]] = [inventory.terms.overrides.classes, useState()];
  const noun = inventory.kind === "hotel" ? "Rate class" : "Product";
  const save = (id, pricing) => change("PATCH", inventory.path, { upsert: { [list]: [{ id, pricing }] } }, { headers: { "If-Match": inventory.etag } });
  const actions = (range) => html`<div class="row">
    <button type="button" class="quiet" aria-label="Edit ${range.id}" onClick=${() => setEditing(range)}>Edit</button>
    <${Action} label="Remove the range of ${range.id}" confirm="It is sold at its listed price again." run=${() => save(range.id, null)}>Remove<//>
  </div>`;
  const columns = [
    { header: noun, value: "id" },
    { header: "Lowest", value: "min", type: "money", digits: 2 },
    { header: "Highest", value: "max", type: "money", digits: 2 },
    { header: "In steps of", value: "step", type: "money", digits: 2 },
    { header: "Half buy at", value: "half_at", cell: ({ half_at: halfAt }) => (halfAt ? `${number(halfAt, 2)} × listed` : "Learnt, or 1.5 × listed") },
    { header: "Price tests", value: "test_percent", cell: (range) => (range.test_percent ? `± ${percent(range.test_percent / 100, 1)}` : "Off") },
    useMayChange() && { header: "Actions", cell: actions },
  ];

  async function send({ id, ...pricing }) {
    if (!editing.id) await refuseUnknown(inventory, list, id);
    await save(editing.id ?? id, { ...pricing, half_at_error: editing.half_at_error });
    setEditing(null);
  }

  const add = html`<${Changes}><button type="button" onClick=${() => setEditing({ step: 1 })}>Add a range</button><//>`;
  return html`
    <${Card} title="Price ranges" about="Within its range, a price follows demand and what is left. Anything without a range is sold at its listed price." tools=${add}>
      <${PagedTable} name="ranges" label="Price ranges" path="${inventory.admin}/price-ranges" columns=${columns} empty="Nothing has a range yet, so Yieldgate only accepts or refuses listed prices." />
    <//>
    ${editing && html`<${Dialog} title=${editing.id ? `The range of ${editing.id}` : "Add a range"} onClose=${() => setEditing(null)}>
      <${Form} changes action="Save the range" send=${send}>
        ${!editing.id && html`<${Field} label=${noun} name="id" required names=${list} />`}
        <${Amount} label="Lowest (${inventory.currency})" name="min" required initial=${editing.min} />
        <${Amount} label="Highest (${inventory.currency})" name="max" required initial=${editing.max} />
        <${Amount} label="In steps of" name="step" required initial=${editing.step} />
        <${Amount} label="Half buy at" name="half_at" initial=${editing.half_at} hint="The multiple of the listed price at which half as many buy. Leave it empty to have it learnt." />
        <${Amount} label="Price tests (%)" name="test_percent" initial=${editing.test_percent || undefined} hint="Moves prices this far at random, to learn sooner. It costs some revenue." />
      <//>
    <//>`}`;
}

/** A patch would take an unknown id for a new item, and complain of what that lacks. */
async function refuseUnknown({ admin }, list, id) {
  const { items } = await get(`${admin}/names`, { list, text: id, limit: 1000 });
  if (!items.includes(id)) throw invalid("id", "There is none of this name.");
}
