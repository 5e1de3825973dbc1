// Sets and lifts overrides.

import { call, getAll } from "./api.js";
import { badge, card, failure, fill, h, keepFresh } from "./dom.js";
import { money, nights, time, words } from "./format.js";
import { amount, check, choice, field, form, list } from "./forms.js";
import { table } from "./table.js";

const [ALL, SEATS] = [["network", "hotel", "cargo"], ["network", "hotel"]];
// For each type: its name, the kinds it applies to, and the fields it has.
const TYPES = {
  close: ["Close", ALL, ["classes"]],
  closed_to_arrival: ["Closed to arrival", ["hotel"], ["classes"]],
  min_stay: ["Minimum stay", ["hotel"], ["nights", "classes"]],
  max_stay: ["Maximum stay", ["hotel"], ["nights", "classes"]],
  bid_price_floor: ["Floor on the bid price", ALL, ["bid_price", "classes"]],
  fixed_bid_price: ["Fixed bid price", ALL, ["bid_price", "classes"]],
  exempt: ["Exempt from control", SEATS, ["classes"]],
  block: ["Take out of sale", SEATS, ["units"]],
  allotment: ["Hold for a contract", ["cargo"], ["weight_kg", "volume_m3"]],
  scale_demand: ["Scale demand", ALL, ["factor", "classes"]],
};
const LISTS = ["classes", "resources", "room_types", "flights"];

export function overridesTab(inventory) {
  const { kind, currency } = inventory.definition;
  const [path, trouble] = [`${inventory.admin}/overrides`, h("div")];
  const lift = (override) => call("DELETE", `${path}/${override.id}`).then(() => (fill(trouble), listing.querySelector(".scroll").focus(), refresh()), (problem) => fill(trouble, failure(problem)));
  const listing = table([
    ["Override", (each) => [TYPES[each.type][0], " ", h("strong", size(each, currency))]],
    ["Applies to", scope],
    ["Note", (each) => each.note, "optional"],
    ["Set by", (each) => [each.set_by, h("br"), h("small.whole", time(each.set_at))], "optional"],
    ["Expires (UTC)", (each) => time(each.expires_at), "whole.optional"],
    ["Status", (each) => (each.status === "active" ? h("button.quiet", { type: "button", onclick: () => lift(each) }, "Lift") : badge(words(each.status)))],
  ], "There are no overrides: the policy alone decides.");

  const several = "Separate with commas. Empty: all.";
  const optional = {
    nights: amount("Nights", "nights", { min: 1, step: 1 }),
    bid_price: amount(`Bid price (${currency})`, "bid_price"),
    units: amount(kind === "hotel" ? "Rooms" : "Seats", "units", { min: 1, step: 1 }),
    weight_kg: amount("Weight (kg)", "weight_kg"),
    volume_m3: amount("Volume (m³)", "volume_m3"),
    factor: amount("Factor", "factor", { hint: "1.5 is half as much again." }),
    ...(kind === "cargo" ? {} : { classes: field("Classes", "classes", { hint: several }) }),
  };
  const showFor = (type) => Object.entries(optional).forEach(([name, label]) => (label.hidden = !TYPES[type][2].includes(name)));
  const types = Object.entries(TYPES).filter(([, [, kinds]]) => kinds.includes(kind)).map(([type, [name]]) => [type, name]);
  const [where, part] = { network: ["Legs", "resources"], hotel: ["Room types", "room_types"], cargo: ["Flights", "flights"] }[kind];
  const known = [...inventory.definition[part], ...(inventory.definition.rate_classes ?? inventory.definition.products ?? [])].map((each) => each.id);
  const sure = Object.assign(h("div.wide", check("Yes, close everything", "sure")), { hidden: true });
  const fields = [
    choice("Type", "type", types, { onchange: (event) => showFor(event.target.value) }),
    ...Object.values(optional),
    field(where, part, { hint: several, suggestions: inventory.definition[part].map((each) => each.id) }),
    field("First date", "first_date", { type: "date" }),
    field("Last date", "last_date", { type: "date" }),
    field("Expires (UTC)", "expires_at", { type: "datetime-local" }),
    field("Note", "note"),
    sure,
  ];
  showFor("close");

  async function set(values) {
    const lists = Object.fromEntries(LISTS.map((name) => [name, list(values[name], known)]));
    const isBlanket = values.type === "close" && !values.first_date && !values.last_date && !Object.values(lists).some(Boolean);
    sure.hidden = !isBlanket;
    if (isBlanket && !values.sure) return h("p.notice.warn", "This would stop all sales, on every date. Narrow it, or tick the box to confirm.");
    [sure.hidden, sure.querySelector("input").checked, values.sure] = [true, false, undefined];
    await call("POST", path, { body: { ...values, ...lists, expires_at: values.expires_at && `${values.expires_at}:00Z` } });
    await refresh();
    return h("p.notice.good", "The override is in force.");
  }

  const view = h("div.stack", card("Overrides", [trouble, listing]), card("Set an override", form(fields, "Set override", set)));
  const refresh = keepFresh(view, async () => {
    const all = (await getAll(path, { ended: true })).reverse();
    listing.show([...all.filter((each) => each.status === "active"), ...all.filter((each) => each.status !== "active")]);
  }, 60);
  return view;
}

const size = (each, currency) =>
  [
    each.nights && nights(each.nights),
    each.bid_price != null && money(each.bid_price, currency, 2),
    each.units,
    each.weight_kg && `${each.weight_kg} kg`,
    each.volume_m3 && `${each.volume_m3} m³`,
    each.factor != null && `× ${each.factor}`,
  ].filter(Boolean).join(", ");

function scope(each) {
  const dates = [each.first_date && `from ${each.first_date}`, each.last_date && `to ${each.last_date}`].filter(Boolean).join(" ");
  return [...[...LISTS, "weekdays"].map((name) => each[name]?.join(", ")), dates].filter(Boolean).join(" · ") || "Everything";
}
