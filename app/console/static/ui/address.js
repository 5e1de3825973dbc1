// The address says all that a view shows, so any view can be shared: #/inventories/ID/PAGE?date=…

import { queryString, session } from "./api.js";
import { createContext, useContext, useLayoutEffect, useState } from "./preact.js";

export const Address = createContext(null);

export const href = (path, params) => [`#${path}`, queryString(params)].filter(Boolean).join("?");

function read() {
  const [, path, query] = location.hash.match(/^#?(\/[^?]*)?\??(.*)$/s);
  return { path: path ?? "/", params: Object.fromEntries(new URLSearchParams(query)) };
}

// The page may have a base, against which a bare # would be resolved.
const replace = (hash) => history.replaceState(null, "", location.pathname + location.search + hash);

/** A sign-in link has its key after the #, which browsers never send. It leaves the address at once. */
function withoutKey() {
  const { path, params: { key, ...params } } = read();
  if (key !== undefined) replace(href(path, params));
  if (key) session.signIn(key);
  return { path, params };
}

/** For the root, which hands it down as `Address`. */
export function useAddress() {
  const [address, setAddress] = useState(withoutKey);
  useLayoutEffect(() => {
    // The browser's own events are for links, and the others for `setParams`.
    const follow = (event) => {
      const next = withoutKey();
      setAddress(({ visit }) => ({ ...next, visit: event.isTrusted ? (visit ?? 0) + 1 : visit }));
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return address;
}

/** Changes some parameters of this view, and adds no step to the browser's history. */
export function setParams(changes) {
  const { path, params } = read();
  replace(href(path, { ...params, ...changes }));
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** It changes with each link that is followed. As its key, it starts a form anew from the address. */
export const useVisit = () => useContext(Address).visit ?? 0;

export const useParams = () => useContext(Address).params;

/** As `useState`, for a text that is kept in the address. */
export const useParam = (name, initial = "") => [useParams()[name] ?? initial, (value) => setParams({ [name]: value })];
