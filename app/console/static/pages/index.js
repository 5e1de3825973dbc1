// An inventory's pages, in the order of its menu. The first that suits it is where it opens.
//
// A page is { name, title, Page, suits?, under? }:
//   name   Its part of the address.
//   title  A text, or a function of the inventory.
//   Page   The component, which gets `inventory`.
//   suits  Whether an inventory has this page.
//   under  The page that stands for it in the menu, if it is reached by links only.

import { LogPage } from "./log.js";
import { OverridesPage } from "./overrides.js";
import { RequestPage } from "./request.js";

const { pages: analysis } = await import("../analysis/index.js").catch(() => ({ pages: [] }));

export const SECTIONS = [
  ["Review", analysis],
  ["Steer", [
    { name: "overrides", title: "Overrides", Page: OverridesPage },
    { name: "request", title: "Try a request", Page: RequestPage },
  ]],
  ["Records", [
    { name: "log", title: "Decision log", Page: LogPage },
  ]],
];
