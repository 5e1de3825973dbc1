// A table that shows one page of its rows at a time, and keeps its place when they change.

import { empty, fill, h } from "./dom.js";
import { number } from "./format.js";

/** A column is `[header, cell of a row, classes]`. */
export function table(columns, whenEmpty, pageSize = 25) {
  let rows = [];
  let page = 0;
  const body = h("tbody");
  const head = columns.map(([header, , classes = ""]) => h(`th.${classes}`, { scope: "col" }, header));
  const grid = h("div.scroll", { tabindex: 0, hidden: true }, h("table", h("thead", h("tr", head)), body));
  const nothing = Object.assign(empty(whenEmpty), { hidden: true });
  const turn = (by, text) => h("button.quiet", { type: "button", onclick: () => ((page += by), draw()) }, text);
  const [back, forward, place] = [turn(-1, "Previous"), turn(1, "Next"), h("span.soft")];
  const pager = h("div.row.pager", { hidden: true }, place, back, forward);

  function draw() {
    const last = Math.max(Math.ceil(rows.length / pageSize) - 1, 0);
    page = Math.min(page, last);
    const shown = rows.slice(page * pageSize, (page + 1) * pageSize);
    const focused = body.contains(document.activeElement) && document.activeElement.getAttribute("href");
    fill(body, shown.map((row) => h("tr", columns.map(([header, cell, classes = ""]) => h(`td.${classes}`, { "data-label": header }, cell(row))))));
    [...body.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
    [grid.hidden, nothing.hidden, pager.hidden] = [!rows.length, rows.length > 0, last === 0];
    [back.disabled, forward.disabled] = [page === 0, page === last];
    place.textContent = `${number(page * pageSize + 1)}–${number(page * pageSize + shown.length)} of ${number(rows.length)}`;
  }

  return Object.assign(h("div", grid, nothing, pager), {
    show(newRows) {
      rows = newRows;
      draw();
      return this;
    },
  });
}
