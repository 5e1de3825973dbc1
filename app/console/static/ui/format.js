// Numbers and dates in the browser's locale. An inventory adds its currency and its time zone.

export const NONE = "–";
const DAY = 86400e3;
const formats = new Map();

/** Making a format takes far longer than using it. */
function formatter(Format, options, locale = navigator.languages) {
  const key = JSON.stringify([Format.name, locale, options]);
  if (!formats.has(key)) formats.set(key, new Format(locale, options));
  return formats.get(key);
}

const numeric = (value, options) => (value == null ? NONE : formatter(Intl.NumberFormat, options).format(value));
const dated = (value, options) => (value ? formatter(Intl.DateTimeFormat, options).format(new Date(value)) : NONE);

export const number = (value, digits = 0) => numeric(value, { maximumFractionDigits: digits });

export const signed = (value, digits = 0) => numeric(value, { maximumFractionDigits: digits, signDisplay: "exceptZero" });

export const brief = (value) => (Math.abs(value) >= 9999.5 ? numeric(value, { notation: "compact" }) : number(value));

export const percent = (part, digits = 0) => numeric(part, { style: "percent", maximumFractionDigits: digits });

/** With `cents`, it has as many decimals as the currency does. */
export const money = (value, currency, cents = false) =>
  numeric(value, { style: "currency", currency, ...(!cents && { minimumFractionDigits: 0, maximumFractionDigits: 0 }) });

/** For a calendar's cell. A sign of several letters, such as CHF, has no room there. */
export function briefMoney(value, currency) {
  const options = { style: "currency", currency, currencyDisplay: "narrowSymbol", maximumFractionDigits: 0 };
  const full = numeric(value, options);
  return full.length <= 6 ? full : brief(value);
}

/** To one of so many `parts` of a unit. Up, so that a lowest price is shown as one that is accepted. */
export const roundedUp = (price, parts = 100) => price && Math.max(Math.ceil(price * parts - 1e-9), 0) / parts;

export const share = (part, whole) => (whole > 0 ? part / whole : null);

export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

export const count = (amount, one, many = `${one}s`) => `${number(amount)} ${amount === 1 ? one : many}`;

/** A date such as 2030-03-01, which is the same in every time zone. `parts` are those of Intl. */
export const date = (day, parts = { weekday: "short", day: "numeric", month: "short", year: "numeric" }) =>
  dated(day, { ...parts, timeZone: "UTC" });

export const shortDate = (day) => date(day, { day: "numeric", month: "short" });

export const dateRange = (first, last) =>
  formatter(Intl.DateTimeFormat, { dateStyle: "medium", timeZone: "UTC" }).formatRange(new Date(first), new Date(last));

/** Spells out the dates in the names of nights and dated legs, such as STD/2030-03-01. */
export const withDates = (text) =>
  text.replaceAll(/\/(\d{4}-\d\d-\d\d)(?=$|[\s,.])/g, (whole, day) => (isDate(day) ? ` on ${date(day, { dateStyle: "medium" })}` : whole));

export const time = (moment, timeZone) => dated(moment, { dateStyle: "medium", timeStyle: "short", timeZone });

export const timeOfDay = (moment, timeZone) => dated(moment, { timeStyle: "short", timeZone });

export const isDate = (text) => /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text));

export const addDays = (day, days) => new Date(Date.parse(day) + days * DAY).toISOString().slice(0, 10);

export const daysBetween = (first, last) => Math.round((Date.parse(last) - Date.parse(first)) / DAY);

/** What the clocks of a time zone show at a moment, as 2030-03-01T14:30. Sweden writes it so. */
export const wallClock = (moment, timeZone) =>
  formatter(Intl.DateTimeFormat, { dateStyle: "short", timeStyle: "short", timeZone }, "sv").format(new Date(moment)).replace(" ", "T");

/** The reverse of `wallClock`. The second step corrects for a change of the clocks in between. */
export function momentOf(shown, timeZone) {
  const wanted = Date.parse(`${shown}Z`);
  const step = (guess) => guess + wanted - Date.parse(`${wallClock(guess, timeZone)}Z`);
  return new Date(step(step(wanted))).toISOString();
}

export function duration(seconds) {
  const [size, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"]].find(([each]) => seconds >= each) ?? [1, "second"];
  return count(Math.max(Math.floor(seconds / size), 0), unit);
}

export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll(/[_.]/g, " ");
