// Sets and lifts overrides.

import { Action, Amount, Badge, Card, Changes, Check, Field, Form, Loaded, Notice, Table, Whole, change, getAll, html, splitNames, useLoad, useMayChange, useParam, useState, words } from "../ui/index.js";
import { LISTS, WEEKDAYS, overrideName, overrideScope, overrideTypes, weekdayName } from "./override-terms.js";

const SEVERAL = "Separate several with commas. Empty means all.";

export function OverridesPage({ inventory }) {
  const [path, mayChange, [ended, setEnded]] = [`${inventory.admin}/overrides`, useMayChange(), useParam("ended")];
  const listing = useLoad(() => getAll(path, { ended: Boolean(ended) }), [path, ended]);
  const lift = (each) => html`<${Action} label="Lift ${overrideName(each, inventory)}" run=${() => change("DELETE", `${path}/${each.id}`)}>Lift<//>`;
  const columns = [
    { header: "Override", value: (each) => overrideName(each, inventory) },
    { header: "Applies to", value: overrideScope },
    { header: "Note", value: "note", optional: true },
    { header: "Set by", value: "set_by", optional: true },
    { header: "Set on", value: "set_at", type: "time", optional: true },
    { header: "Expires", value: "expires_at", type: "time", optional: true },
    { header: "Status", value: "status", cell: ({ status }) => html`<${Badge} tone=${status === "active" ? "good" : ""}>${status === "active" ? "In force" : words(status)}<//>` },
    mayChange && { header: "Action", cell: (each) => each.status === "active" && lift(each) },
  ];
  const filter = html`<${Check} label="Also those that ended" checked=${Boolean(ended)} onChange=${(event) => setEnded(event.target.checked ? "1" : null)} />`;
  return html`
    <${Card} title="Your restrictions and prices" about="An override outranks the optimiser until you lift it or it expires.">
      <${Loaded} of=${listing}>${({ items }) => html`
        <${Table} name="overrides" label="Overrides" columns=${columns} rows=${items.toReversed()} filters=${filter} empty="No override is in force, so the optimiser alone decides." />`}
      <//>
    <//>
    <${Changes}><${Card} title="Set an override"><${OverrideForm} inventory=${inventory} /><//><//>`;
}

function OverrideForm({ inventory }) {
  const { lists, terms, currency } = inventory;
  const [[type, setType], [asksToConfirm, setAsksToConfirm]] = [useState("close"), useState(false)];
  const [types, [placeLabel, place], classes] = [overrideTypes(inventory), terms.overrides.place, terms.overrides.classes];
  const amounts = {
    nights: html`<${Whole} key="nights" label="Nights" name="nights" required />`,
    bid_price: html`<${Amount} key="price" label="${terms.price} (${currency})" name="bid_price" required />`,
    units: html`<${Whole} key="units" label=${terms.overrides.units} name="units" required />`,
    weight_kg: html`<${Amount} key="weight" label="Weight (kg)" name="weight_kg" />`,
    volume_m3: html`<${Amount} key="volume" label="Volume (m³)" name="volume_m3" />`,
    factor: html`<${Amount} key="factor" label="Factor" name="factor" required hint="2 doubles the forecast." />`,
    classes: classes && html`<${Field} key="classes" label="Classes" name="classes" names=${classes} hint=${SEVERAL} />`,
  };

  async function set({ sure, ...values }) {
    const known = [...lists[place].ids, ...(lists[classes]?.ids ?? [])];
    const weekdays = WEEKDAYS.filter((day) => values[day]);
    const body = {
      ...Object.fromEntries(Object.entries(values).filter(([name]) => !WEEKDAYS.includes(name))),
      ...Object.fromEntries(LISTS.map((name) => [name, splitNames(values[name], known)])),
      weekdays: weekdays.length < WEEKDAYS.length ? weekdays : undefined,
    };
    const closesAll = type === "close" && overrideScope(body) === "Everything";
    setAsksToConfirm(closesAll && !sure);
    if (closesAll && !sure) return html`<${Notice} tone="warn">This would stop all sales, on every date. Narrow it, or tick the box to confirm.<//>`;
    await change("POST", `${inventory.admin}/overrides`, body);
    return html`<${Notice} tone="good">The override is in force.<//>`;
  }

  return html`<${Form} changes action="Set override" send=${set}>
    <${Field} label="Type" name="type" options=${Object.entries(types).map(([value, [name]]) => [value, name])} value=${type} onInput=${(event) => setType(event.target.value)} />
    ${types[type][1].map((name) => amounts[name])}
    <${Field} label=${placeLabel} name=${place} names=${place} hint=${SEVERAL} />
    <${Field} label="First date" name="first_date" type="date" />
    <${Field} label="Last date" name="last_date" type="date" />
    <${Field} label="Expires" name="expires_at" type="datetime-local" hint="Time zone: ${inventory.timezone}" />
    <${Field} label="Note" name="note" />
    <fieldset class="row wide"><legend>Weekdays</legend>${WEEKDAYS.map((day) => html`<${Check} label=${weekdayName(day)} name=${day} defaultChecked />`)}</fieldset>
    ${asksToConfirm && html`<${Check} wide label="Yes, close everything" name="sure" />`}
  <//>`;
}
