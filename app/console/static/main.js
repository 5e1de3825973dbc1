// Chooses the page from the address.

import { InventoriesPage } from "./pages/inventories.js";
import { Frame } from "./shell/frame.js";
import { InventoryPages } from "./shell/inventory.js";
import { SignIn } from "./shell/sign-in.js";
import { StartPage } from "./start/index.js";
import { Address, Caller, Loaded, get, html, render, session, useAddress, useLoad, useNews, useState } from "./ui/index.js";

function Console() {
  const address = useAddress();
  const [key, setKey] = useState(session.key);
  useNews("session", () => setKey(session.key));
  return html`<${Address.Provider} value=${address}>${key ? html`<${SignedIn} key=${key} path=${address.path} />` : html`<${SignIn} />`}<//>`;
}

function SignedIn({ path }) {
  const caller = useLoad(() => get("key"), [], { every: 0 });
  if (!caller.data) return html`<main class="alone"><${Loaded} of=${caller} /></main>`;
  if (!["admin", "viewer"].includes(caller.data.role)) return html`<${SignIn} refused />`;
  const [, id, page] = path.match(/^\/inventories\/([\w.-]+)\/?([\w-]*)/) ?? [];
  const general = path.startsWith("/start") ? html`<${Frame} title="Start here"><${StartPage} /><//>` : html`<${Frame} title="Inventories"><${InventoriesPage} /><//>`;
  return html`<${Caller.Provider} value=${caller.data}>${id ? html`<${InventoryPages} key=${id} id=${id} name=${page} />` : general}<//>`;
}

render(html`<${Console} />`, document.body);
