// The fields of forms, and the filters that keep their value in the address.

import { useParam } from "./address.js";
import { get } from "./api.js";
import { Faults } from "./form.js";
import { addDays, isDate } from "./format.js";
import { useLoad } from "./loading.js";
import { html, useContext, useEffect, useId, useInventory, useState } from "./preact.js";

// A pause in typing, after which the service is asked.
const TYPING_MS = 250;

/**
 * An input, or with `options` a select. An option is a value, or `[value, text]`.
 * `initial` is its first value. `names` is a list of the definition, whose ids it suggests.
 */
export function Field({ label, name, hint, options, names, initial, wide, inline, ...attributes }) {
  const [id, fault] = [useId(), useContext(Faults)[name]];
  const [typed, setTyped] = useState("");
  const shared = { id, name, "aria-invalid": fault && "true", "aria-describedby": (fault || hint) && `${id}-note`, ...attributes };
  const suggesting = names && { list: `${id}-names`, onKeyUp: (event) => setTyped(event.target.value) };
  const control = options
    ? html`<select ...${shared}>
        ${options.map((each) => [each].flat()).map(([value, text = value]) => html`<option key=${value} value=${value} defaultSelected=${value === initial}>${text}</option>`)}
      </select>`
    : html`<input autocomplete="off" defaultValue=${initial} ...${suggesting} ...${shared} />`;
  return html`<div class="field ${wide ? "wide" : ""} ${inline ? "inline" : ""}">
    <label for=${id}>${label}</label>
    ${control}
    ${names && html`<${Suggestions} id="${id}-names" list=${names} text=${typed} />`}
    ${fault ? html`<small id="${id}-note" class="fault" role="alert">${fault}</small>` : hint && html`<small id="${id}-note">${hint}</small>`}
  </div>`;
}

function Suggestions({ id, list, text }) {
  const { admin, lists } = useInventory();
  const { count, ids } = lists[list];
  const wanted = useSettled(count > ids.length ? text : "");
  const search = async () => (wanted ? (await get(`${admin}/names`, { list, text: wanted })).items : ids);
  const { data = [] } = useLoad(search, [list, wanted], { every: 0 });
  return html`<datalist id=${id}>${data.map((value) => html`<option value=${value} />`)}</datalist>`;
}

/** Follows `value` once that has stopped changing. */
export function useSettled(value) {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), TYPING_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}

export const Amount = (props) => html`<${Field} type="number" min="0" step="any" ...${props} />`;

export const Whole = (props) => html`<${Field} type="number" min="1" step="1" ...${props} />`;

export const Check = ({ label, wide, ...attributes }) =>
  html`<label class="check ${wide ? "wide" : ""}"><input type="checkbox" ...${attributes} />${label}</label>`;

/** A field whose value is the parameter `param` of the address. The page reads it with `useParam`. */
export function Filter({ param, initial = "", ...props }) {
  const [value, set] = useParam(param, initial);
  const follow = (event) => set(event.target.value);
  return html`<${Field} inline value=${value} onInput=${follow} ...${props} />`;
}

/** The date in the address, or `initial` where that has none that can be read. */
export function useDate(param, initial) {
  const [value, set] = useParam(param);
  return [isDate(value) ? value : initial, set];
}

/** A date, between buttons that step through dates. */
export function DateStepper({ label = "Date", value, onChange, days = 1, unit = "Day" }) {
  const step = (by, name, sign) => html`<button type="button" class="quiet" aria-label=${name} title=${name} onClick=${() => onChange(addDays(value, by))}>${sign}</button>`;
  const [typed, setTyped] = useState(null);
  // A date that is half typed has no value, or a year such as 0020.
  function type({ target }) {
    setTyped(target.value);
    if (isDate(target.value) && target.value > "1970") onChange(target.value);
  }
  return html`<div class="stepper">
    ${step(-days, `${unit} before`, "‹")}
    <input type="date" aria-label=${label} value=${typed ?? value} onInput=${type} onBlur=${() => setTyped(null)} />
    ${step(days, `${unit} after`, "›")}
  </div>`;
}

/** Splits at commas, except those inside a known name. */
export function splitNames(text, known = []) {
  const [parts, names] = [text?.split(",") ?? [], []];
  while (parts.length) {
    const last = parts.findLastIndex((_, at) => known.includes(parts.slice(0, at + 1).join(",").trim()));
    names.push(parts.splice(0, Math.max(last, 0) + 1).join(",").trim());
  }
  return text && names.filter(Boolean);
}
