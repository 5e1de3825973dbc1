// The types of override, and how one reads.

import { Amount, Field, Whole, count, date, dateRange, html, number, withDates, words } from "../ui/index.js";

export const LISTS = ["classes", "resources", "room_types", "flights", "legs"];
export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const SEVERAL = "Separate several with commas. Empty means all.";
const FOR_EVERY_KIND = ["close", "bid_price_floor", "fixed_bid_price", "scale_demand"];

/** For each type that an inventory takes: its name, and the fields it has. */
export function overrideTypes({ terms }) {
  const price = terms.price.toLowerCase();
  const types = {
    close: ["Close", ["classes"]],
    closed_to_arrival: ["Closed to arrival", ["classes"]],
    closed_to_departure: ["Closed to departure", ["classes"]],
    min_stay: ["Minimum stay", ["nights", "classes"]],
    max_stay: ["Maximum stay", ["nights", "classes"]],
    bid_price_floor: [`Floor on the ${price}`, ["bid_price", "classes"]],
    fixed_bid_price: [`Fixed ${price}`, ["bid_price", "classes"]],
    exempt: ["Exempt from control", ["classes"]],
    block: ["Take out of sale", ["units"]],
    allotment: ["Allotment for a contract", ["weight_kg", "volume_m3"]],
    scale_demand: ["Scale demand", ["factor", "classes"]],
  };
  return Object.fromEntries(Object.entries(types).filter(([type]) => [...FOR_EVERY_KIND, ...terms.overrides.types].includes(type)));
}

export function overrideName(each, inventory) {
  const size = [
    each.nights && count(each.nights, "night"),
    each.bid_price != null && inventory.money(each.bid_price, true),
    each.units && count(each.units, inventory.terms.unit),
    each.weight_kg && `${number(each.weight_kg, 3)} kg`,
    each.volume_m3 && `${number(each.volume_m3, 3)} m³`,
    each.factor != null && `× ${number(each.factor, 3)}`,
  ].filter(Boolean);
  const name = each.cancelled_at ? "Cancelled departure" : (overrideTypes(inventory)[each.type]?.[0] ?? words(each.type));
  return size.length ? `${name}: ${size.join(", ")}` : name;
}

/** The first of January 2024 was a Monday. */
export const weekdayName = (name) => date(`2024-01-0${WEEKDAYS.indexOf(name) + 1}`, { weekday: "short" });

export function overrideScope({ first_date: first, last_date: last, weekdays, ...lists }) {
  const dates = first && last ? dateRange(first, last) : (first && `from ${date(first)}`) || (last && `until ${date(last)}`);
  return [...LISTS.map((name) => lists[name] && withDates(lists[name].join(", "))), weekdays?.map(weekdayName).join(", "), dates].filter(Boolean).join(" · ") || "Everything";
}

/** The fields that one type of override has, beside those that say where it applies. */
export function AmountFields({ inventory, type }) {
  const { terms, currency } = inventory;
  const { classes } = terms.overrides;
  const amounts = {
    nights: html`<${Whole} key="nights" label="Nights" name="nights" required />`,
    bid_price: html`<${Amount} key="price" label="${terms.price} (${currency})" name="bid_price" required />`,
    units: html`<${Whole} key="units" label=${terms.overrides.units} name="units" required />`,
    weight_kg: html`<${Amount} key="weight" label="Weight (kg)" name="weight_kg" />`,
    volume_m3: html`<${Amount} key="volume" label="Volume (m³)" name="volume_m3" />`,
    factor: html`<${Amount} key="factor" label="Factor" name="factor" required hint="2 doubles the forecast." />`,
    classes: classes && html`<${Field} key="classes" label="Classes" name="classes" names=${classes} hint=${SEVERAL} />`,
  };
  return overrideTypes(inventory)[type][1].map((name) => amounts[name]);
}
