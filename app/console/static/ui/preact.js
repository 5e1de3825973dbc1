// Preact, with htm in place of a build step. Values in a template only ever become text.

import { createContext, h } from "preact";
import { useContext } from "../vendor/hooks.mjs";
import htm from "../vendor/htm.mjs";

export { createContext, render } from "preact";
export { useContext, useEffect, useErrorBoundary, useId, useLayoutEffect, useMemo, useRef, useState } from "../vendor/hooks.mjs";

export const html = htm.bind(h);

export const Caller = createContext(null);
export const Inventory = createContext(null);

/** The inventory that the page is about, as shell/inventory.js describes it, or null. */
export const useInventory = () => useContext(Inventory);

/** False for a key that may only look. */
export const useMayChange = () => useContext(Caller)?.role === "admin";
