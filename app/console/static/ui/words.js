// The service's codes, as a revenue manager would say them.

import { words } from "./format.js";

export const ATTENTION = {
  failed_solve: ["Optimisation failed", "bad"],
  stale_controls: ["Optimisation overdue", "warn"],
  oversold: ["Oversold", "bad"],
  off_forecast: ["Off forecast", "warn"],
  no_controls: ["Not optimised", "warn"],
  no_forecast: ["No forecast", "warn"],
};

// Each reason in a few words, and in a sentence.
const REASONS = {
  covers_opportunity_cost: ["Covers its cost", "It pays at least what its capacity is expected to earn later."],
  below_opportunity_cost: ["Pays too little", "Its capacity is expected to earn more from later requests."],
  capacity_available: ["Room available", "There is room, and no prices or limits apply."],
  within_booking_limit: ["Within its limit", "There is room within its booking limit."],
  buy_down: ["Closed against buy-down", "It covers its opportunity cost, but too many of its buyers would pay more if it stays closed."],
  booking_limit: ["Booking limit reached", "What is left is held back by a booking limit."],
  no_capacity: ["Sold out", "There is not enough room."],
  closed: ["Not on sale", "It is not on sale at this time."],
  block_pickup: ["From a group block", "Its rooms were held by its group's block."],
  no_added_capacity: ["Takes no more room", "It takes no more than it had."],
  covered_by_order: ["Covered by its order", "The rest of its order makes up for it."],
  order_denied: ["Its order was refused", "Its order was refused as a whole."],
  forced: ["Forced", "It was recorded without a decision."],
};

function described(code) {
  const [, override] = code.match(/^override_(.+)/) ?? [];
  if (!override) return REASONS[code] ?? [words(code), `${words(code)}.`];
  const name = words(override).toLowerCase();
  return [`Override: ${name}`, `An override decided this: ${name}.`];
}

export const reason = (code) => described(code)[0];

export const reasonInFull = (code) => described(code)[1];

/** A key from the environment is named after its variable, such as YIELDGATE_ADMIN_KEY. */
export const keyName = (name) => name?.replace(/^YIELDGATE_(\w+_KEY)$/, (_, role) => words(role.toLowerCase()));

/** An id starts with a time, and ends in a mark of its process. These digits tell it from its neighbours. */
export const shortId = (id) => `…${id.slice(6, 14)}…`;
