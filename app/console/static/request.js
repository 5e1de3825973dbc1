// Tries a request, and shows why it is accepted or denied, resource by resource.

import { call } from "./api.js";
import { badge, card, figures, h } from "./dom.js";
import { money, number, words } from "./format.js";
import { amount, choice, field, form, list } from "./forms.js";
import { table } from "./table.js";

const REASONS = {
  covers_opportunity_cost: "It pays at least what its capacity is expected to earn later.",
  below_opportunity_cost: "Its capacity is expected to earn more from later requests.",
  capacity_available: "There is room, and no prices or limits apply.",
  within_booking_limit: "There is room within its booking limit.",
  booking_limit: "What is left is held back by a booking limit.",
  no_capacity: "There is not enough room.",
  closed: "It is not on sale at this time.",
};

const ids = (items) => items.map((item) => item.id);
const whole = (label, name) => amount(label, name, { min: 1, step: 1, value: 1, required: true });

const FIELDS = {
  network: ({ products }) => [
    field("Product", "product", { required: true, value: products[0]?.id, suggestions: ids(products) }),
    whole("Seats", "quantity"),
  ],
  hotel: (definition, summary) => [
    choice("Room type", "room_type", ids(definition.room_types)),
    choice("Rate class", "rate_class", ids(definition.rate_classes)),
    field("Arrival", "arrival", { type: "date", required: true, value: inAWeek(summary.simulated_time) }),
    whole("Nights", "nights"),
    whole("Rooms", "quantity"),
  ],
  cargo: ({ flights }) => [
    field("Flights", "flights", { required: true, value: flights[0].id, suggestions: ids(flights), hint: "Several: separate with commas." }),
    amount("Weight (kg)", "weight_kg", { required: true, value: 500 }),
    amount("Volume (m³)", "volume_m3", { required: true, value: 3 }),
  ],
};

const inAWeek = (now) => new Date((now ? Date.parse(now) : Date.now()) + 7 * 86400e3).toISOString().slice(0, 10);

export function requestTab(inventory) {
  const { definition, summary } = inventory;
  const hint = definition.kind === "cargo" ? "Empty: ask for the lowest price." : "Empty: the listed price.";
  const fields = [...FIELDS[definition.kind](definition, summary), amount(`Total revenue (${definition.currency})`, "revenue", { hint })];
  const send = async (values) => {
    const body = { ...values, flights: list(values.flights, ids(definition.flights ?? [])) };
    const quote = await call("POST", `${inventory.path}/quotes/explain`, { body });
    return explanation(quote, definition.currency, values.revenue == null && quote.min_price != null);
  };
  return card("Try a request", form(fields, "Get a quote", send), h("span.soft", "Nothing is booked."));
}

function explanation(quote, currency, asksPrice) {
  const accepted = quote.decision === "accept";
  const why = REASONS[quote.reason] ?? `An override decided this: ${words(quote.reason.replace("override_", "")).toLowerCase()}.`;
  const [tone, verdict] = asksPrice ? ["", `The lowest price is ${money(quote.min_price, currency, 2)}. `] : accepted ? ["good", "Accept. "] : ["bad", "Deny. "];
  const perKilogram = "min_price_per_kg" in quote ? [["Lowest price per chargeable kg", money(quote.min_price_per_kg, currency, 2)]] : [];
  const unit = (resource) => ({ weight: " kg", volume: " m³" })["min_price" in quote && resource.id.split("/").at(-1)] ?? "";
  const resources = table([
    ["Resource", (resource) => [resource.id, " ", resource.units > resource.available && badge("No room", "bad")]],
    ["Needs", (resource) => number(resource.units, 3) + unit(resource), "number"],
    ["Left", (resource) => number(resource.available, 3) + unit(resource), "number"],
    ["Opportunity cost", (resource) => money(resource.opportunity_cost, currency, 2), "number"],
  ], "", 100);
  return [
    h(`p.notice.${tone}`, h("strong", verdict), !asksPrice && why, quote.fallback && " The solve ran out of time, so cached prices were used."),
    figures([...(asksPrice ? [] : [["Revenue", money(quote.revenue, currency, 2)]]), ["Opportunity cost", money(quote.opportunity_cost, currency, 2)], ...perKilogram]),
    resources.show(quote.resources),
  ];
}
