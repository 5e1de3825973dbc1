// The first page: every inventory, with those that need attention on top.

import { getAll } from "./api.js";
import { badge, h, keepFresh } from "./dom.js";
import { ATTENTION, age, meter, money, number, percent, share, words } from "./format.js";
import { check, field, inline } from "./forms.js";
import { table } from "./table.js";

export function inventoriesPage() {
  let all = [];
  const listing = table(
    [
      ["Inventory", (each) => h("a", { href: `#/inventories/${each.id}` }, each.id)],
      ["Kind", (each) => words(each.kind), "optional"],
      ["Policy", (each) => each.policy, "optional.whole"],
      ["Load", (each) => meter(each.load, "Load")],
      ["Revenue", (each) => money(each.revenue, each.currency), "number"],
      ["Accepted", (each) => percent(share(each.accepted, each.requests)), "number.optional"],
      ["Controls", (each) => age(each.controls_age_seconds), "number.optional"],
      ["Attention", (each) => each.attention.map(({ type, detail }) => badge(...ATTENTION[type], detail))],
    ],
    "No inventory matches.",
    50,
  );
  const count = h("p.soft", "\u00a0");
  const search = inline(field("Find", "find", { type: "search", oninput: draw }));
  const urgent = check("Needs attention", "urgent", { onchange: draw });
  const content = h("section.card", { hidden: true }, listing);
  const first = h("section.card", { hidden: true }, h("p.empty", "There are no inventories yet. Create one with ", h("code", "yieldgate import"), " or through the ", h("a", { href: "docs" }, "API"), "."));

  function draw() {
    const text = search.querySelector("input").value.trim().toLowerCase();
    const flagged = all.filter((each) => each.attention.length);
    const rest = urgent.querySelector("input").checked ? [] : all.filter((each) => !each.attention.length);
    listing.show([...flagged, ...rest].filter((each) => `${each.id} ${each.kind}`.toLowerCase().includes(text)));
    count.textContent = `${number(all.length)} in all, ${flagged.length ? number(flagged.length) : "none"} needing attention`;
    [content.hidden, first.hidden] = [!all.length, all.length > 0];
  }

  const body = h("div.stack", content, first);
  keepFresh(body, async () => {
    all = await getAll("inventories");
    draw();
  });
  return [h("div.heading", h("div", h("h1", "Inventories"), count), h("div.row", urgent, search)), body];
}
