// Loads what a page shows, and keeps it fresh.

import { get, news } from "./api.js";
import { Failure } from "./parts.js";
import { html, useEffect, useLayoutEffect, useState } from "./preact.js";

const REFRESH_SECONDS = 10;

/**
 * Runs `load` now, when `inputs` change, after each change made in this tab, and `every` so many
 * seconds while the tab is visible. While `busy`, `data` is still that of the inputs before.
 */
export function useLoad(load, inputs, { every = REFRESH_SECONDS } = {}) {
  const [asked, [state, setState], [round, setRound]] = [JSON.stringify(inputs), useState({}), useState(0)];
  const reload = () => setRound((count) => count + 1);
  useNews("change", reload);

  useEffect(() => {
    let [isCurrent, timer] = [true];
    const started = performance.now();
    const again = () => (document.hidden ? (timer = setTimeout(again, 1000)) : reload());
    function settle(outcome) {
      if (!isCurrent) return;
      // After a failed refresh, the last answer stays in view under the failure.
      setState((last) => ({ data: last.asked === asked ? last.data : undefined, ...outcome, asked }));
      // What is slow to load is asked for less often.
      if (every) timer = setTimeout(again, Math.max(every * 1000, 10 * (performance.now() - started)));
    }
    Promise.resolve().then(load).then((data) => settle({ data }), (problem) => settle({ problem }));
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [asked, round]);

  return { data: state.data, problem: state.problem, busy: state.asked !== asked, reload };
}

export const useGet = (path, query, options) => useLoad(() => get(path, query), [path, query], options);

export function useNews(type, listener) {
  useLayoutEffect(() => {
    news.addEventListener(type, listener);
    return () => news.removeEventListener(type, listener);
  }, []);
}

/** Shows that `of` is loading, or why it failed. Its child is a function of the data. */
export function Loaded({ of: { data, problem, busy, reload }, children: show }) {
  return html`<div class="stack loaded" aria-busy=${String(busy)}>
    ${problem && html`<${Failure} problem=${problem} retry=${reload} />`}
    ${data !== undefined ? show(data) : !problem && html`<p class="empty loading" role="status">Loading…</p>`}
  </div>`;
}
