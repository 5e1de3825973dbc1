// Calls the API. The key travels in a header and never in a cookie, so no other site can use it.

const STORED = "yieldgate-key";

/** Tells of "session" when the key changes, and of "change" when this tab has changed something. */
export const news = new EventTarget();
export const announce = (type) => news.dispatchEvent(new Event(type));

export const session = {
  get key() {
    return sessionStorage.getItem(STORED);
  },
  signIn(key) {
    sessionStorage.setItem(STORED, key);
    announce("session");
  },
  signOut() {
    sessionStorage.removeItem(STORED);
    announce("session");
  },
};

/** A refusal. Each of its `errors` has a `pointer` to a field, and a `detail`. */
export class Problem extends Error {
  constructor(status, detail, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

/** A refusal of one field, for a form to throw before it calls the service. */
export const invalid = (field, detail) => new Problem(422, detail, [{ pointer: `/${field}`, detail }]);

/** Leaves out what is empty, and repeats a name for each value of a list. */
export function queryString(query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return String(new URLSearchParams(given.flatMap(([name, value]) => [value].flat().map((each) => [name, each]))));
}

/** `path` is what follows /v1/. */
export async function call(method, path, { body, query, key = session.key, headers, signal } = {}) {
  const response = await fetch(`v1/${path}?${queryString(query)}`, {
    method,
    signal,
    headers: { Authorization: `Bearer ${key}`, ...headers },
    body: body === undefined || body instanceof Blob ? body : JSON.stringify(body),
  }).catch(() => {
    throw new Problem(0, "The service cannot be reached.");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  if (response.status === 401 && key === session.key) session.signOut();
  throw new Problem(response.status, answer.errors?.[0]?.detail ?? answer.detail ?? response.statusText, answer.errors);
}

export const get = (path, query) => call("GET", path, { query });

/** A POST that changes nothing, such as a quote. */
export const ask = (path, body) => call("POST", path, { body });

// The idempotency keys of calls that got no answer, so that trying again cannot do a thing twice.
const unanswered = new Map();

/** A call that changes something. Whatever is on the page is then loaded again. */
export async function change(method, path, body, { query, headers } = {}) {
  const identity = JSON.stringify([method, path, query, body]);
  const once = unanswered.get(identity) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
  unanswered.delete(identity);
  try {
    return await call(method, path, { body, query, headers: { "Idempotency-Key": once, ...headers } });
  } catch (problem) {
    const isUnsure = problem.status === 0 || problem.status >= 500;
    if (isUnsure && !(body instanceof Blob)) unanswered.set(identity, once);
    throw problem;
  } finally {
    announce("change");
  }
}

/** The pages of a list as one, with at most about `most` items. Its `next` tells if there are more. */
export async function getAll(path, query = {}, most = 20000) {
  const all = { items: [], next: null };
  do {
    const page = await get(path, { ...query, limit: 1000, cursor: all.next });
    // What is added meanwhile can push an item on to the next page too.
    const seen = new Set(all.items.slice(-1000).map((item) => item.id));
    all.items.push(...page.items.filter((item) => item.id === undefined || !seen.has(item.id)));
    all.next = page.items.length ? page.next : null;
  } while (all.next && all.items.length < most);
  return all;
}

/** Null where the answer is 404. */
export const getIfAny = (path, query) =>
  get(path, query).catch((problem) => (problem.status === 404 ? null : Promise.reject(problem)));
