// Sets and lifts overrides.

import { Action, Badge, Card, Changes, Check, Field, Form, Loaded, Notice, Table, change, getAll, html, keyName, splitNames, useLoad, useMayChange, useParam, useState, words } from "../ui/index.js";
import { AmountFields, LISTS, SEVERAL, WEEKDAYS, overrideName, overrideScope, overrideTypes, weekdayName } from "./override-terms.js";

export function OverridesPage({ inventory }) {
  const [path, mayChange, [ended, setEnded]] = [`${inventory.admin}/overrides`, useMayChange(), useParam("ended")];
  const listing = useLoad(() => getAll(path, { ended: Boolean(ended) }), [path, ended]);
  const lift = (each) => html`<${Action} label="Lift ${overrideName(each, inventory)}" run=${() => change("DELETE", `${path}/${each.id}`)}>Lift<//>`;
  const columns = [
    { header: "Override", value: (each) => overrideName(each, inventory) },
    { header: "Applies to", value: overrideScope },
    { header: "Note", value: "note", optional: true },
    { header: "Set by", value: (each) => keyName(each.set_by), optional: true },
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
  const { lists, terms } = inventory;
  const [[type, setType], [asksToConfirm, setAsksToConfirm]] = [useState("close"), useState(false)];
  const [types, [placeLabel, place], classes] = [overrideTypes(inventory), terms.overrides.place, terms.overrides.classes];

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
    <${AmountFields} inventory=${inventory} type=${type} />
    <${Field} label=${placeLabel} name=${place} names=${place} hint=${SEVERAL} />
    <${Field} label="First date" name="first_date" type="date" />
    <${Field} label="Last date" name="last_date" type="date" />
    <${Field} label="Expires" name="expires_at" type="datetime-local" hint="Time zone: ${inventory.timezone}" />
    <${Field} label="Note" name="note" />
    <fieldset class="row wide"><legend>Weekdays</legend>${WEEKDAYS.map((day) => html`<${Check} label=${weekdayName(day)} name=${day} defaultChecked />`)}</fieldset>
    ${asksToConfirm && html`<${Check} wide label="Yes, close everything" name="sure" />`}
  <//>`;
}
