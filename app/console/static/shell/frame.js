// What surrounds every page: the menu, and the heading.

import { Address, Caller, Failure, html, keyName, session, useContext, useEffect, useErrorBoundary, useMayChange, useRef, useState } from "../ui/index.js";

/** `menu` is that of an inventory, and `subject` its id. */
export function Frame({ title, subject, about, tools, menu, children }) {
  const [{ path }, caller, mayChange] = [useContext(Address), useContext(Caller), useMayChange()];
  const [main, [isOpen, setOpen]] = [useRef(), useState(false)];
  useEffect(() => void (document.title = [title, subject, "Yieldgate"].filter(Boolean).join(" · ")), [title, subject]);
  useEffect(() => {
    setOpen(false);
    scrollTo(0, 0);
    main.current.focus({ preventScroll: true });
  }, [path]);

  return html`<div class="frame">
    <header class="side ${isOpen ? "open" : ""}">
      <button type="button" class="skip" onClick=${() => main.current.focus()}>Skip to the page</button>
      <div class="bar">
        <a class="brand" href="#/"><img src="console/icon.svg" alt="" width="24" height="24" />Yieldgate</a>
        <button type="button" class="phone" aria-expanded=${String(isOpen)} onClick=${() => setOpen(!isOpen)}>Menu</button>
      </div>
      <nav aria-label="Pages">
        <${MenuLink} to="#/" current=${path === "/"}>All inventories<//>
        ${menu ?? (mayChange && html`<${MenuLink} to="#/start" current=${path.startsWith("/start")}>Start here<//>`)}
      </nav>
      <div class="account">
        <span>${keyName(caller.name)}${!mayChange && " · read only"}</span>
        <a href="docs">API</a>
        <button type="button" onClick=${session.signOut}>Sign out</button>
      </div>
    </header>
    <main ref=${main} tabindex="-1" class="stack">
      <div class="heading"><div><h1>${title}</h1>${about && html`<p>${about}</p>`}</div>${tools}</div>
      <${Guarded} key=${path}>${children}<//>
    </main>
  </div>`;
}

export const MenuLink = ({ to, current, children }) => html`<a href=${to} aria-current=${current ? "page" : undefined}>${children}</a>`;

/** A page that fails says so, and the menu goes on working. */
function Guarded({ children }) {
  const [error, retry] = useErrorBoundary(reportError);
  return error ? html`<${Failure} problem=${{ message: `This page could not be shown: ${error.message}` }} retry=${retry} />` : children;
}
