// Who changed the definition, the forecast or the history, and how.

import { Card, Dialog, Filter, PagedTable, Table, count, html, keyName, number, useParam, useState, words } from "../ui/index.js";

const ACTIONS = { put: "Replaced", patch: "Edited", import: "Imported" };
const DOCUMENTS = [["", "Anything"], ["definition", "Definition"], ["forecast", "Forecast"], ["history", "History"]];
// What the list says of each edit, before it is opened.
const NAMED_CHANGES = 3;

function written(value) {
  if (Array.isArray(value)) return value.map(written).join(", ");
  if (value && typeof value === "object") return Object.entries(value).map(([name, each]) => `${name.replaceAll("_", " ")}: ${written(each)}`).join("; ");
  return typeof value === "number" ? number(value, 4) : String(value ?? "none");
}

const subject = ({ field, item }) => [words(field), ...Object.values(item ?? {})].join(" ");

const side = (name) => (each) => (each.too_long ? "Too long to keep" : written(each[name]));

const CHANGES = [{ header: "What", value: subject }, { header: "Before", value: side("before") }, { header: "After", value: side("after") }];

function summary({ changes, change_count: total }) {
  const named = changes.slice(0, NAMED_CHANGES).map(subject).join(", ");
  return total > NAMED_CHANGES ? `${named} and ${number(total - NAMED_CHANGES)} more` : named || null;
}

export function EditsPage({ inventory }) {
  const [[document], [opened, setOpened]] = [useParam("document"), useState()];
  const open = (edit) => edit.changes.length > 0 && html`<button type="button" class="link" onClick=${() => setOpened(edit)}>${summary(edit)}</button>`;
  const columns = [
    { header: "Time", value: "at", type: "time" },
    { header: "By", value: (edit) => keyName(edit.by) },
    { header: "What", value: (edit) => `${ACTIONS[edit.action] ?? words(edit.action)} the ${edit.document}` },
    { header: "Version", value: "version", type: "number", optional: true },
    { header: "Changes", value: summary, cell: open },
  ];
  return html`
    <${Card} title="Who changed what" about="Each change to the definition, the forecast or the history, the newest first.">
      <${PagedTable} name="edits" label="Edits" path="${inventory.admin}/edits" query=${{ document }} columns=${columns} searches=${false} empty="Nothing has been edited."
        filters=${html`<${Filter} label="Changes to" param="document" options=${DOCUMENTS} />`} />
    <//>
    ${opened && html`<${Dialog} title="${count(opened.change_count, "change")} by ${keyName(opened.by)}" onClose=${() => setOpened(null)}>
      ${opened.change_count > opened.changes.length && html`<p class="soft">Only the first ${opened.changes.length} were kept.</p>`}
      <${Table} label="Changes" columns=${CHANGES} rows=${opened.changes} pageSize=${10} />
    <//>`}`;
}
