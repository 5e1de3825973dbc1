// Forms and buttons that call the service, and show its answer or its refusal.

import { momentOf } from "./format.js";
import { Dialog, Failure } from "./parts.js";
import { createContext, html, useEffect, useInventory, useMayChange, useRef, useState } from "./preact.js";

/** The details of a refusal, by the name of the field that each is about. */
export const Faults = createContext({});

/**
 * `send` gets the values that were filled in, and returns what to show below the form.
 * That is taken away when a field changes, so an answer never stands under other values.
 * With `changes`, the form is disabled for a key that may only look. With `auto`, it is sent at once.
 */
export function Form({ action, send, changes, auto, danger, children }) {
  const [form, edits, inventory, mayChange] = [useRef(), useRef(0), useInventory(), useMayChange()];
  const [{ busy, outcome, problem, faults = {} }, setState] = useState({});

  async function submit(event) {
    event.preventDefault();
    event.stopPropagation();
    if (busy) return;
    const [element, edited] = [form.current, edits.current];
    setState({ busy: true });
    try {
      const answer = await send(valuesOf(element, inventory?.timezone));
      setState(changes || edited === edits.current ? { outcome: answer } : {});
    } catch (refusal) {
      setState(placed(refusal, element));
    }
  }

  function edit() {
    edits.current += 1;
    if (outcome && !changes) setState({});
  }

  useEffect(() => void (auto && form.current.requestSubmit()), []);
  useEffect(() => form.current.querySelector("[aria-invalid=true]")?.focus(), [problem]);
  const isLocked = changes && !mayChange;
  return html`<div class="stack">
    <form ref=${form} class="stack" onSubmit=${submit} onInput=${edit}>
      <${Faults.Provider} value=${faults}><fieldset class="fields" disabled=${isLocked}>${children}</fieldset><//>
      <div class="row">
        <button class=${danger && "danger"} disabled=${isLocked} aria-disabled=${busy && "true"}>${action}${busy && "…"}</button>
        ${isLocked && html`<span class="soft">This key may look, but not change anything.</span>`}
      </div>
    </form>
    <div class="stack outcome" aria-live="polite">
      ${problem?.unplaced.length > 0 && html`<${Failure} problem=${{ message: problem.unplaced[0].detail }} details=${problem.unplaced.slice(1)} />`}
      ${outcome}
    </div>
  </div>`;
}

/** Puts each error of a refusal at the field that its pointer names, if the form has that one. */
function placed(refusal, form) {
  const [faults, unplaced] = [{}, []];
  for (const error of refusal.errors?.length ? refusal.errors : [{ pointer: "", detail: refusal.message }]) {
    const name = error.pointer.split("/").findLast((part) => part && form.elements.namedItem(part));
    if (name) faults[name] ??= error.detail;
    else unplaced.push(error);
  }
  return { faults, problem: { unplaced } };
}

function valuesOf(form, timezone) {
  const readers = {
    number: (input) => input.valueAsNumber,
    checkbox: (input) => input.checked,
    file: (input) => input.files[0],
    "datetime-local": (input) => momentOf(input.value, timezone),
  };
  const filled = [...form.elements].filter((input) => input.name && input.value !== "");
  return Object.fromEntries(filled.map((input) => [input.name, readers[input.type]?.(input) ?? input.value]));
}

/** A button that changes something, so a key that may only look has none. `confirm` is asked first. */
export function Action({ run, confirm, label, primary, children }) {
  const [{ asking, busy, problem }, setState] = useState({});
  async function act() {
    if (busy) return;
    setState({ busy: true });
    setState(await run().then(() => ({}), (failure) => ({ problem: failure })));
  }
  if (!useMayChange()) return null;
  return html`
    <button type="button" class=${!primary && "quiet"} aria-label=${label} aria-disabled=${busy && "true"} onClick=${confirm ? () => setState({ asking: true }) : act}>${children}</button>
    ${problem && html`<${Failure} problem=${problem} />`}
    ${asking && html`<${Dialog} title=${label ?? children} onClose=${() => setState({})}>
      <p>${confirm}</p>
      <div class="row"><button type="button" class="danger" onClick=${act}>Yes, go ahead</button></div>
    <//>`}`;
}
