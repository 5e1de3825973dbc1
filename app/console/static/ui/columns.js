// What a table's columns show, and how they sort and export.
//
// A column is { header, value, type?, cell?, digits?, sort?, optional? }:
//   value     A field's name, or a function of the row. Sorting, searching and CSV use this.
//   type      One of TYPES. By default it is text.
//   cell      A function of the row, for a cell that shows more than its value.
//   sort      The name under which the service sorts by this column, if it can.
//   optional  Left out on a phone.
// A column without a value, such as one of buttons, is neither sorted nor exported.

import { NONE, date, money, number, percent, signed, time, wallClock } from "./format.js";
import { Meter } from "./parts.js";
import { html } from "./preact.js";

const TYPES = {
  text: (value) => value ?? NONE,
  number: (value, { digits }) => number(value, digits),
  signed: (value, { digits }) => signed(value, digits),
  percent: (value, { digits }) => percent(value, digits),
  money: (value, { digits }, inventory) => money(value, inventory.currency, digits > 0),
  meter: (value) => html`<${Meter} value=${value} />`,
  date: (value) => date(value),
  time: (value, _, inventory) => time(value, inventory?.timezone),
};
const ALIGNMENT = { number: "number", signed: "number", percent: "number", money: "number", date: "whole", time: "whole" };

export const valueOf = (column, row) => (typeof column.value === "function" ? column.value(row) : row[column.value]);

export const formatted = (value, column, inventory) => TYPES[column.type ?? "text"](value, column, inventory);

export const cellOf = (column, row, inventory) => (column.cell ? column.cell(row) : formatted(valueOf(column, row), column, inventory));

export const classOf = (column) => `${ALIGNMENT[column.type] ?? ""} ${column.optional ? "optional" : ""}`;

/** Its name in the address. */
export const nameOf = (column) => column.sort ?? column.header.toLowerCase().replaceAll(/\W+/g, "-");

const collator = new Intl.Collator(navigator.languages, { numeric: true });

/** Rows without a value come last, in either direction. */
export function sorted(rows, column, descending) {
  return rows.toSorted((first, second) => {
    const [a, b] = [valueOf(column, first), valueOf(column, second)];
    if (a == null || b == null) return (a == null) - (b == null);
    return (typeof a === "number" ? a - b : collator.compare(a, b)) * (descending ? -1 : 1);
  });
}

/** The rows that have every word of `text`, in a value or in how that is shown. */
export function matching(rows, columns, text, inventory) {
  const wanted = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (!wanted.length) return rows;
  const forms = (column, value) => (column.type && column.type !== "meter" ? [value, formatted(value, column, inventory)] : value);
  return rows.filter((row) => {
    const all = columns.filter((column) => column.value).flatMap((column) => forms(column, valueOf(column, row))).join(" ").toLowerCase();
    return wanted.every((word) => all.includes(word));
  });
}

/** Numbers are plain, and times are local, so that a spreadsheet can compute with them. */
export function csv(rows, columns, inventory) {
  const exported = columns.filter((column) => column.value);
  function field(value, type) {
    if (value == null || typeof value === "number") return value ?? "";
    if (type === "time") return wallClock(value, inventory?.timezone).replace("T", " ");
    // A spreadsheet would run text that starts like a formula.
    const text = /^(\s*[=+\-@]|[\t\r])/.test(value) ? `'${value}` : String(value);
    return `"${text.replaceAll('"', '""')}"`;
  }
  const lines = [exported.map((column) => field(column.header)), ...rows.map((row) => exported.map((column) => field(valueOf(column, row), column.type)))];
  // Excel reads UTF-8 only after a byte order mark.
  return `\ufeff${lines.join("\r\n")}\r\n`;
}
