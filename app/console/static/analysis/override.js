// Sets an override on one night or departure, after showing what it would close and cost.

import { AmountFields, overrideName, overrideScope, overrideTypes } from "../pages/override-terms.js";
import { Action, Card, Field, Figures, Form, Notice, Table, ask, change, count, date, html, number, reason, splitNames, useState } from "../ui/index.js";

export function OverrideCard({ inventory, day, series, resources }) {
  const [type, setType] = useState("close");
  const [types, { place: [, place], classes }] = [overrideTypes(inventory), inventory.terms.overrides];
  // Rooms and legs are the same on every date. A network or cargo lists each departure.
  const isDated = place === "room_types" || place === "legs";

  async function preview({ last_date: last = day, ...values }) {
    const names = series && (isDated ? [series] : [...new Set(resources)]);
    const terms = { ...values, classes: splitNames(values.classes, inventory.lists[classes]?.ids), [place]: names || undefined, first_date: day, last_date: last };
    const outcome = await ask(`${inventory.admin}/overrides/preview`, terms);
    return html`<${Preview} key=${JSON.stringify(terms)} inventory=${inventory} terms=${terms} outcome=${outcome} />`;
  }

  return html`<${Card} title="Override" about="See what it would close and cost. Nothing changes until you set it.">
    <${Form} action="Preview" send=${preview}>
      <${Field} label="Type" name="type" options=${Object.entries(types).map(([value, [name]]) => [value, name])} value=${type} onInput=${(event) => setType(event.target.value)} />
      <${AmountFields} inventory=${inventory} type=${type} />
      ${(isDated || !series) && html`<${Field} label="Last date" name="last_date" type="date" min=${day} initial=${day} />`}
      <${Field} label="Note" name="note" />
    <//>
  <//>`;
}

function Preview({ inventory, terms, outcome }) {
  const [isSet, setIsSet] = useState(false);
  const name = `${overrideName(terms, inventory)} · ${overrideScope(terms)}`;
  if (isSet) return html`<${Notice} tone="good" title="The override is in force.">${name}. <a href=${inventory.link("overrides")}>See all overrides</a><//>`;
  const what = { hotel: "stay", cargo: "route" }[inventory.kind] ?? "product";
  const isGain = outcome.expected_cost < 0;
  const changes = ["closes", "opens", "reprices"].filter((each) => outcome[`${each}_count`]);
  async function set() {
    await change("POST", `${inventory.admin}/overrides`, terms);
    setIsSet(true);
  }
  return html`
    <h3>${name}</h3>
    <${Figures} items=${[
      ["Closes", count(outcome.closes_count, what), "Of those that are open now."],
      outcome.opens_count > 0 && ["Opens", count(outcome.opens_count, what)],
      outcome.reprices_count > 0 && ["Reprices", count(outcome.reprices_count, what)],
      ["Revenue at stake", inventory.money(outcome.revenue_at_stake), outcome.revenue_at_stake == null ? "There is no forecast to tell." : "The expected sales that it stops."],
      outcome.expected_cost != null && [isGain ? "Expected gain" : "Expected cost", inventory.money(Math.abs(outcome.expected_cost)), "After others buy what it frees."],
    ]} />
    ${outcome.through && html`<${Notice} tone="warn">It covers too much to work out at once, so these figures go only up to ${date(outcome.through)}.<//>`}
    ${outcome.oversold.length > 0 && html`<${Notice} tone="bad" title="It would oversell:">${outcome.oversold.join(", ")}<//>`}
    <div class="row"><${Action} primary run=${set}>Set override<//></div>
    ${changes.map((each) => html`<${Changed} inventory=${inventory} verb=${each} rows=${outcome[each]} total=${outcome[`${each}_count`]} />`)}
    <details><summary>How this is worked out</summary><p>${outcome.method}</p></details>`;
}

function Changed({ inventory, verb, rows, total }) {
  const columns = [
    { header: `It ${verb}`, value: (each) => inventory.terms.describe(each.request).filter(Boolean).join(" · ") },
    { header: "Price", type: "money", digits: 2, value: "price" },
    verb === "reprices" ? { header: "New price", type: "money", digits: 2, value: "new_price" } : { header: "Reason", value: (each) => reason(each.reason), optional: true },
    { header: "Requests expected", type: "number", digits: 2, value: "expected_requests" },
  ];
  return html`
    <${Table} plain label="What it ${verb}" pageSize=${5} columns=${columns} rows=${rows} />
    ${total > rows.length && html`<p class="soft">These are the ${number(rows.length)} that are asked for most.</p>`}`;
}
