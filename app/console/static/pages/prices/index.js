// Recommended prices, and the ranges within which they may move.

import { Loaded, html, useGet } from "../../ui/index.js";
import { Fares } from "./fares.js";
import { Ranges } from "./ranges.js";
import { Rates } from "./rates.js";

export function PricesPage({ inventory }) {
  // This is enough for all the rate classes that a hotel can have.
  const priced = useGet(`${inventory.admin}/price-ranges`, { limit: 500 });
  const Recommended = inventory.kind === "hotel" ? Rates : Fares;
  const recommended = ({ items }) => items.length > 0 && html`<${Recommended} inventory=${inventory} classes=${items.map((each) => each.id)} />`;
  return html`<${Loaded} of=${priced}>${recommended}<//><${Ranges} inventory=${inventory} />`;
}
