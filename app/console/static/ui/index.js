// All that a page is built from.

export * from "./address.js";
export * from "./api.js";
export * from "./chart.js";
export * from "./fields.js";
export * from "./form.js";
export * from "./format.js";
export * from "./loading.js";
export * from "./parts.js";
export * from "./preact.js";
export * from "./table.js";
export * from "./words.js";
