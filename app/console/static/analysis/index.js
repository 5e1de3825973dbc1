// The pages that a revenue manager starts the day with.

import { DatePage } from "./date.js";
import { MorningPage } from "./morning.js";

export const pages = [
  { name: "morning", title: "This morning", Page: MorningPage },
  { name: "date", title: ({ terms }) => `One ${terms.resource.toLowerCase()}`, Page: DatePage, under: "morning" },
];
