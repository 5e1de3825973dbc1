// Tables that sort, search, page and export. See columns.js for what a column is.
// A table keeps its state in the address under its `name`, which its exported file has too.

import { setParams, useParams } from "./address.js";
import { get, getAll, queryString } from "./api.js";
import { cellOf, classOf, csv, matching, nameOf, sorted } from "./columns.js";
import { useSettled } from "./fields.js";
import { count, number } from "./format.js";
import { Loaded, useLoad } from "./loading.js";
import { Empty, Failure, Notice } from "./parts.js";
import { html, useInventory, useRef, useState } from "./preact.js";

// So few rows are taken in at a glance, and need no search.
const FEW_ROWS = 8;

/** A table of `rows` that are all at hand. `plain` leaves out the tools, for a small one in an answer. */
export function Table({ name, label, columns: given, rows, empty = "There is nothing here yet.", filters, pageSize = 25, plain }) {
  const [inventory, columns] = [useInventory(), given.filter(Boolean)];
  const view = useView(name, columns);
  const found = matching(rows, columns, view.text, inventory);
  const ordered = view.column ? sorted(found, view.column, view.descending) : found;
  const last = Math.max(Math.ceil(ordered.length / pageSize) - 1, 0);
  const page = Math.min(Math.max(Number.parseInt(view.page) - 1 || 0, 0), last);
  const shown = ordered.slice(page * pageSize, (page + 1) * pageSize);
  const turn = (by) => () => view.set({ page: page + by + 1 });
  const searches = rows.length > FEW_ROWS || view.text !== "";
  return html`<div class="table">
    ${!plain && (rows.length > 1 || filters || searches) && html`<${Tools} ...${{ name, view, columns, filters, searches }} />`}
    ${shown.length ? html`<${Rows} label=${label} columns=${columns} rows=${shown} view=${view} />` : html`<${Empty}>${rows.length ? "Nothing matches this search." : empty}<//>`}
    <div class="row">
      ${!plain && shown.length > 0 && html`<${Export} name=${name} columns=${columns} all=${async () => ({ items: ordered })} />`}
      ${last > 0 && html`<${Pager} back=${page > 0 && turn(-1)} forward=${page < last && turn(1)}>${place(page * pageSize, shown.length, ordered.length)}<//>`}
    </div>
  </div>`;
}

/**
 * A table of a listing that the service pages. With `searches`, the service takes the search as
 * `text`. It sorts by the columns that have a `sort`; any other sorts the page that is shown.
 */
export function PagedTable({ name, label, columns: given, path, query, empty, filters, pageSize = 25, searches = true, every }) {
  const columns = given.filter(Boolean);
  const view = useView(name, columns);
  const sort = view.column?.sort && `${view.descending ? "-" : ""}${view.column.sort}`;
  const asked = { ...query, text: useSettled(view.text), sort };
  // A cursor belongs to one query, so it is kept with a digest of that.
  const [mark, cursor] = view.page.split(/~(.+)/);
  const here = digest(queryString(asked));
  const current = mark === here ? cursor : undefined;
  const before = useRef(new Map()).current;
  const listing = useLoad(() => get(path, { ...asked, cursor: current, limit: pageSize }), [path, asked, current], { every });
  const go = (to) => view.set({ page: to && `${here}~${to}` });

  function page({ items, next, total }) {
    const isPartial = view.column && !sort && Boolean(next || current);
    const rows = view.column && !sort ? sorted(items, view.column, view.descending) : items;
    const forward = () => (before.set(here + next, current), go(next));
    return html`
      ${rows.length ? html`<${Rows} label=${label} columns=${columns} rows=${rows} view=${view} />` : html`<${Empty}>${view.text ? "Nothing matches this search." : empty}<//>`}
      <div class="row">
        ${rows.length > 0 && html`<${Export} name=${name} columns=${columns} all=${all} />`}
        ${(next || current) && html`<${Pager} back=${current && (() => go(before.get(here + current)))} forward=${next && !listing.busy && forward}>
          ${total != null && place(Number(current ?? 0), rows.length, total)} ${isPartial && "Sorted within this page"}
        <//>`}
      </div>`;
  }

  async function all() {
    const { items, next } = await getAll(path, asked);
    return { next, items: view.column && !sort ? sorted(items, view.column, view.descending) : items };
  }

  return html`<div class="table">
    <${Tools} ...${{ name, view, columns, filters, searches }} />
    <${Loaded} of=${listing}>${page}<//>
  </div>`;
}

const place = (skipped, shown, total) => `${number(skipped + 1)}–${number(skipped + shown)} of ${number(total)}`;

const digest = (text) => [...text].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 36 ** 5, 7).toString(36);

/** The search, the order and the page. A table without a name keeps them to itself. */
function useView(name, columns) {
  const [params, [own, setOwn]] = [useParams(), useState({})];
  const read = (field) => String((name ? params[`${name}.${field}`] : own[field]) ?? "");
  const prefixed = (changes) => Object.fromEntries(Object.entries(changes).map(([field, value]) => [`${name}.${field}`, value]));
  return {
    text: read("find"),
    page: read("page"),
    column: columns.find((column) => column.value && nameOf(column) === read("sort").replace(/^-/, "")),
    descending: read("sort").startsWith("-"),
    set: (changes) => (name ? setParams(prefixed(changes)) : setOwn({ ...own, ...changes })),
  };
}

const sortName = (column, descending) => `${descending ? "-" : ""}${nameOf(column)}`;

function Tools({ name = "table", view, columns, filters, searches }) {
  const orders = columns.filter((column) => column.value).flatMap((column) => [[column, false], [column, true]]);
  // A phone shows no headers to sort by, so it has a menu.
  return html`<div class="row tools">
    ${searches && html`<input type="search" aria-label="Search ${name}" placeholder="Search" value=${view.text} onInput=${(event) => view.set({ find: event.target.value, page: null })} />`}
    ${filters}
    <select class="phone" aria-label="Sort ${name}" value=${view.column ? sortName(view.column, view.descending) : ""} onChange=${(event) => view.set({ sort: event.target.value, page: null })}>
      <option value="">Sort by…</option>
      ${orders.map(([column, descending]) => html`<option value=${sortName(column, descending)}>${column.header} ${descending ? "↓" : "↑"}</option>`)}
    </select>
  </div>`;
}

/** `all` gives every row that matches, and a `next` if those were too many. */
function Export({ name = "table", columns, all }) {
  const [inventory, [{ busy, problem, cutAt }, setState]] = [useInventory(), useState({})];

  async function download() {
    if (busy) return;
    setState({ busy: true });
    try {
      const { items, next } = await all();
      const url = URL.createObjectURL(new Blob([csv(items, columns, inventory)], { type: "text/csv" }));
      Object.assign(document.createElement("a"), { href: url, download: `${inventory ? `${inventory.id}-` : ""}${name}.csv` }).click();
      URL.revokeObjectURL(url);
      setState({ cutAt: next && items.length });
    } catch (failure) {
      setState({ problem: failure });
    }
  }

  return html`
    <button type="button" class="link" aria-disabled=${busy && "true"} onClick=${download}>Export CSV${busy && "…"}</button>
    ${problem && html`<${Failure} problem=${problem} />`}
    ${cutAt && html`<div role="alert"><${Notice} tone="warn">The file has only the first ${count(cutAt, "row")}. Narrow the list to get the rest.<//></div>`}`;
}

function Rows({ label, columns, rows, view }) {
  const inventory = useInventory();

  function heading(column) {
    const isSorted = column === view.column;
    // Up, then down, then as it came.
    const next = isSorted && view.descending ? null : sortName(column, isSorted);
    return html`<th scope="col" class=${classOf(column)} aria-sort=${isSorted ? (view.descending ? "descending" : "ascending") : undefined}>
      ${column.value ? html`<button type="button" onClick=${() => view.set({ sort: next, page: null })}>${column.header}</button>` : column.header}
    </th>`;
  }

  return html`<div class="scroll" tabindex="0" role="group" aria-label=${label}>
    <table>
      <thead><tr>${columns.map(heading)}</tr></thead>
      <tbody>
        ${rows.map((row, index) => html`<tr key=${row.id ?? index}>
          ${columns.map((column) => html`<td class=${classOf(column)} data-label=${column.header}>${cellOf(column, row, inventory)}</td>`)}
        </tr>`)}
      </tbody>
    </table>
  </div>`;
}

// The buttons stay enabled at either end, as a disabled one would lose the keyboard's focus.
export const Pager = ({ back, forward, children }) =>
  html`<div class="row pager">
    <span class="soft" role="status">${children}</span>
    <button type="button" class="quiet" aria-disabled=${String(!back)} onClick=${back || undefined}>Previous</button>
    <button type="button" class="quiet" aria-disabled=${String(!forward)} onClick=${forward || undefined}>Next</button>
  </div>`;
