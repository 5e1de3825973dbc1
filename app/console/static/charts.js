// Charts, drawn by Plotly, which is fetched when the first one is needed.

import { empty, h } from "./dom.js";

export const [BLUE, ORANGE, PALE, GREY] = ["#0b5c8e", "#c77700", "#7fb3d6", "#7b8594"];

let library;

function plotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => ((library = null), reject(new Error("The chart library did not load.")));
    document.head.append(h("script", { src: "console/plotly.min.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return library;
}

/** Plotly reads a little HTML in labels, so users' text is escaped for it. */
export const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const axis = (title, more) => ({
  title: { text: title, standoff: 8 },
  automargin: true,
  fixedrange: true,
  gridcolor: "#eceff2",
  zerolinecolor: "#d5dae0",
  ...more,
});

export function chart(description, whenEmpty) {
  const plot = h("div.chart", { role: "img", "aria-label": description, hidden: true });
  const nothing = Object.assign(empty(whenEmpty), { hidden: true });
  return Object.assign(h("div", plot, nothing), {
    /** `x` and `y` are `[title, further settings]`. */
    async draw(traces, x, y, more = {}) {
      const hasData = traces.some((trace) => trace.x.length);
      [plot.hidden, nothing.hidden] = [!hasData, hasData];
      if (!hasData) return;
      const layout = {
        xaxis: axis(...x),
        yaxis: axis(y[0], { rangemode: "tozero", ...y[1] }),
        font: { family: "system-ui, sans-serif", color: "#586373", size: 12 },
        margin: { t: 8, r: 12, b: 8, l: 8 },
        showlegend: traces.length > 1,
        legend: { orientation: "h", y: 1, yanchor: "bottom" },
        hovermode: "x unified",
        ...more,
      };
      const Plotly = await plotly();
      if (plot.isConnected) await Plotly.react(plot, traces, layout, { displayModeBar: false, responsive: true });
    },
  });
}

/** Frees what Plotly holds for the charts that are about to leave the page. */
export function releaseCharts() {
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => window.Plotly.purge(plot));
}
