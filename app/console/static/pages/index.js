// An inventory's pages, in the order of its menu. The first that suits it is where it opens.
//
// A page is { name, title, Page, suits?, under? }:
//   name   Its part of the address.
//   title  A text, or a function of the inventory.
//   Page   The component, which gets `inventory`.
//   suits  Whether an inventory has this page.
//   under  The page that stands for it in the menu, if it is reached by links only.

import { pages as analysis } from "../analysis/index.js";
import { Backtest } from "../start/backtest.js";
import { BookingsPage } from "./bookings.js";
import { ChangesPage } from "./changes.js";
import { DisruptionsPage } from "./disruptions.js";
import { EditsPage } from "./edits.js";
import { EventsPage } from "./events.js";
import { GroupsPage } from "./groups/index.js";
import { HistoryPage } from "./history/index.js";
import { LearningPage } from "./learning.js";
import { LogPage } from "./log.js";
import { OverridesPage } from "./overrides.js";
import { OverviewPage } from "./overview/index.js";
import { PricesPage } from "./prices/index.js";
import { RequestPage } from "./request.js";
import { RunsPage } from "./runs.js";
import { ShadowPage } from "./shadow.js";
import { WebhooksPage } from "./webhooks.js";

const only = (...kinds) => (inventory) => kinds.includes(inventory.kind);
const sellsListed = only("hotel", "network", "timetable");

export const SECTIONS = [
  ["Review", [
    ...analysis,
    { name: "overview", title: (inventory) => inventory.terms.overview, Page: OverviewPage },
    { name: "bookings", title: "Bookings", Page: BookingsPage },
    { name: "backtest", title: "Backtest", Page: Backtest, suits: only("hotel") },
  ]],
  ["Steer", [
    { name: "prices", title: "Prices", Page: PricesPage, suits: sellsListed },
    { name: "groups", title: "Groups", Page: GroupsPage, suits: only("hotel") },
    { name: "overrides", title: "Overrides", Page: OverridesPage },
    { name: "events", title: "Events", Page: EventsPage },
    { name: "disruptions", title: "Disruptions", Page: DisruptionsPage, suits: only("network", "timetable") },
    { name: "request", title: "Try a request", Page: RequestPage },
  ]],
  ["Records", [
    { name: "log", title: "Decision log", Page: LogPage },
    { name: "learning", title: "What was learnt", Page: LearningPage, suits: sellsListed },
    { name: "history", title: "Booking history", Page: HistoryPage },
    { name: "edits", title: "Edits", Page: EditsPage },
    { name: "runs", title: "Optimisation", Page: RunsPage },
  ]],
  ["Connections", [
    { name: "shadow", title: "Shadow mode", Page: ShadowPage },
    { name: "changes", title: "Change feed", Page: ChangesPage },
    { name: "webhooks", title: "Webhooks", Page: WebhooksPage },
  ]],
];
