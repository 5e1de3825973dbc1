// Builds elements. Text only ever becomes text nodes, so users' text cannot become markup.

export function h(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...rest);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const card = (title, content, tools) =>
  h("section.card", h("header", h("h2", title), tools), content);

export const empty = (text) => h("p.empty", text);

export const badge = (text, tone = "", title) => h(`span.badge.${tone}`, { title }, text);

export const figures = (pairs) =>
  h("dl.figures", pairs.map(([name, value]) => h("div", h("dt", name), h("dd", value))));

export function failure(problem, retry) {
  const more = (problem.errors ?? []).slice(1).map((error) => h("li", error.detail));
  const again = retry && h("button.quiet", { type: "button", onclick: retry }, "Try again");
  return h("div.notice.bad", { role: "alert" }, problem.message, " ", again, more.length > 0 && h("ul", more));
}

/** Runs `load` now, and again every few seconds while `holder` is on a visible page. */
export function keepFresh(holder, load, seconds = 5) {
  const trouble = h("div", { hidden: true });
  let timer;
  async function refresh() {
    clearTimeout(timer);
    const started = performance.now();
    try {
      await load();
      trouble.hidden = true;
    } catch (problem) {
      fill(trouble, failure(problem, refresh)).hidden = false;
    }
    holder.querySelector(":scope > .loading")?.remove();
    clearTimeout(timer);
    // A slow page is asked for less often.
    timer = setTimeout(again, Math.max(seconds * 1000, 5 * (performance.now() - started)));
  }
  function again() {
    if (!holder.isConnected) return;
    if (document.hidden) timer = setTimeout(again, 1000);
    else refresh();
  }
  holder.prepend(trouble, h("p.empty.loading", { role: "status" }, "Loading…"));
  refresh();
  return refresh;
}
