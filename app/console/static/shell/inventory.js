// One inventory: what all its pages know about it, their menu, and their heading.

import { KINDS } from "../kinds/index.js";
import { SECTIONS } from "../pages/index.js";
import { ATTENTION, Inventory, Loaded, Notice, date, get, href, html, money, time, useGet, useLoad, wallClock, withDates } from "../ui/index.js";
import { Frame, MenuLink } from "./frame.js";
import { Reoptimise } from "./reoptimise.js";

export function InventoryPages({ id, name }) {
  const summary = useGet(`admin/inventories/${id}/summary`);
  const version = summary.data?.version;
  const outline = useLoad(() => version && get(`admin/inventories/${id}/outline`), [version], { every: 0 });
  if (!summary.data || !outline.data) return html`<${Frame} title=${id}><${Loaded} of=${summary.data ? outline : summary} /><//>`;

  const inventory = describe(summary.data, outline.data);
  const sections = SECTIONS.map(([heading, pages]) => [heading, pages.filter((page) => page.suits?.(inventory) ?? true)]);
  const pages = sections.flatMap(([, each]) => each);
  const page = pages.find((each) => each.name === name) ?? pages[0];
  const titleOf = ({ title }) => (typeof title === "function" ? title(inventory) : title);
  const link = (each) => html`<${MenuLink} to=${inventory.link(each.name)} current=${each.name === (page.under ?? page.name)}>${titleOf(each)}<//>`;
  const menu = html`
    <p class="subject">${id}<small>${inventory.terms.name}</small></p>
    ${sections.map(([heading, each]) => each.length > 0 && html`<p class="section">${heading}</p>${each.filter(({ under }) => !under).map(link)}`)}`;
  const clock = summary.data.simulated_time ? `Simulated time ${inventory.time(inventory.now)}` : date(inventory.today);

  return html`<${Inventory.Provider} value=${inventory}>
    <${Frame} title=${titleOf(page)} subject=${id} about="${id} · ${clock} · ${inventory.timezone}" menu=${menu} tools=${html`<${Reoptimise} />`}>
      ${summary.problem && html`<${Loaded} of=${summary}>${() => null}<//>`}
      ${(page === pages[0] || page.name === "overview") && summary.data.attention.map(attention)}
      <${page.Page} inventory=${inventory} />
    <//>
  <//>`;
}

const attention = ({ type, detail }) => html`<${Notice} tone=${ATTENTION[type][1]} title="${ATTENTION[type][0]}:">${withDates(detail)}<//>`;

/** What a page gets as `inventory`. It has the fields of the definition's outline too. */
function describe(summary, outline) {
  const { id, kind, currency } = summary;
  const now = summary.simulated_time ?? new Date().toISOString();
  return {
    ...outline,
    id,
    kind,
    currency,
    summary,
    now,
    today: wallClock(now, outline.timezone).slice(0, 10),
    terms: KINDS[kind],
    path: `inventories/${id}`,
    admin: `admin/inventories/${id}`,
    link: (page, params) => href(`/inventories/${id}/${page}`, params),
    money: (amount, cents) => money(amount, currency, cents),
    time: (moment) => time(moment, outline.timezone),
  };
}
