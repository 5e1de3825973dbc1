// The small parts of a page. A `tone` is "good", "warn", "bad" or "info".

import { NONE, percent } from "./format.js";
import { html, useId, useLayoutEffect, useMayChange, useRef } from "./preact.js";

export const Card = ({ title, about, tools, children }) =>
  html`<section class="card">
    ${title && html`<header><div><h2>${title}</h2>${about && html`<p>${about}</p>`}</div>${tools && html`<div class="row">${tools}</div>`}</header>`}
    ${children}
  </section>`;

export const Empty = ({ children }) => html`<p class="empty">${children}</p>`;

export const Badge = ({ tone = "", title, children }) => html`<span class="badge ${tone}" title=${title}>${children}</span>`;

export const Notice = ({ tone = "info", title, children }) =>
  html`<div class="notice ${tone}">${title && html`<strong>${title} </strong>`}${children}</div>`;

/** Each item is `[name, value, note]`. With `tiles`, each stands in a card of its own. */
export const Figures = ({ items, tiles }) =>
  html`<dl class=${tiles ? "figures tiles" : "figures"}>
    ${items.filter(Boolean).map(([name, value, note]) => html`<div><dt>${name}</dt><dd>${value}</dd>${note && html`<dd class="note">${note}</dd>`}</div>`)}
  </dl>`;

export const Meter = ({ value }) =>
  value == null ? NONE : html`<span class="meter"><progress max="1" value=${Math.min(value, 1)} aria-hidden="true" />${percent(value)}</span>`;

export function Failure({ problem, retry, details = problem.errors?.slice(1) ?? [] }) {
  return html`<div class="notice bad" role="alert">
    ${problem.message} ${retry && html`<button type="button" class="quiet" onClick=${retry}>Try again</button>`}
    ${details.length > 0 && html`<ul>${details.map((error) => html`<li>${error.detail}</li>`)}</ul>`}
  </div>`;
}

/** Its children are left out for a key that may only look. */
export const Changes = ({ children }) => (useMayChange() ? children : null);

/** Open for as long as it is rendered. The browser keeps the focus inside, and closes it on Escape. */
export function Dialog({ title, onClose, children }) {
  const [dialog, id] = [useRef(), useId()];
  useLayoutEffect(() => {
    const [element, opener] = [dialog.current, document.activeElement];
    element.showModal();
    return () => {
      element.close();
      (opener.isConnected ? opener : document.querySelector("main"))?.focus({ preventScroll: true });
    };
  }, []);
  return html`<dialog ref=${dialog} aria-labelledby=${id} onCancel=${onClose}>
    <header><h2 id=${id}>${title}</h2><button type="button" class="quiet" onClick=${onClose}>Close</button></header>
    <div class="stack">${children}</div>
  </dialog>`;
}
