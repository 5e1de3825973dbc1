// Where a chart's horizontal axis has its labels. Dates are counted in days since 1970.

import { date, number, shortDate } from "./format.js";

export const DAY = 86400e3;

const multiples = (low, high, step, from = 0) => {
  const first = from + Math.ceil((low - from) / step) * step;
  return Array.from({ length: Math.floor((high - first) / step) + 1 }, (_, index) => first + index * step);
};

/** At most about `most` round numbers. */
export function numberTicks(low, high, most) {
  const rough = (high - low || 1) / most;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * unit).find((each) => each >= rough);
  return multiples(low, high, high - low >= 1 ? Math.max(step, 1) : step).map((value) => ({ value, text: number(value, 2) }));
}

/** At most about `most` days, Mondays or firsts of the month. */
export function dayTicks(low, high, most) {
  const days = [1, 2, 7, 14].find((step) => (high - low) / step <= most);
  // The fifth of January 1970 was a Monday.
  if (days) return multiples(low, high, days, 4).map((value) => ({ value, text: shortDate(value * DAY) }));
  const monthOf = (day) => (new Date(day * DAY).getUTCFullYear() - 1970) * 12 + new Date(day * DAY).getUTCMonth();
  const months = [1, 2, 3, 6].find((step) => (monthOf(high) - monthOf(low)) / step <= most) ?? 12;
  return multiples(monthOf(low), monthOf(high), months)
    .map((month) => Date.UTC(1970, month))
    .filter((first) => first >= low * DAY)
    .map((first) => ({ value: first / DAY, text: date(first, { month: "short", year: "numeric" }) }));
}
