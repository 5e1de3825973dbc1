// The ranges within which prices may move.

import { Action, Amount, Card, Changes, Dialog, Field, Form, PagedTable, change, get, html, invalid, number, percent, useMayChange, useState } from "../../ui/index.js";

export function Ranges({ inventory }) {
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
