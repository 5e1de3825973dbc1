// Charts, drawn by Chart.js, which is fetched when the first one is needed.
// Each can also be read as a table, which is how a screen reader or a keyboard gets its values.

import { formatted } from "./columns.js";
import { number, wallClock } from "./format.js";
import { Empty, Failure } from "./parts.js";
import { html, useEffect, useInventory, useRef, useState } from "./preact.js";
import { Table } from "./table.js";
import { DAY, dayTicks, numberTicks } from "./ticks.js";

// They differ in lightness too, for those who cannot tell the hues apart.
export const COLOURS = { blue: "#1763a6", orange: "#c2610c", green: "#1d7f5f", grey: "#77828f", pale: "#9cc3e6", red: "#b3261e" };
// The room that a label of the horizontal axis needs.
const LABEL_PIXELS = 90;
const DASHES = { dashed: [6, 4], dotted: [2, 3] };

/**
 * `label` says what it shows. `x` is { title, type, reverse? }, of type number, date, time or text.
 * `y` is { title, type, digits?, max?, zero? }, of type number, money or percent.
 * A series is { name, points: [[x, y], …], style?, colour? }, in the style line, dashed, dotted,
 * step, area, bar or dots. `onPick` is called with the x of a point that is clicked.
 */
export function Chart({ label, x, y, series: given, stacked, onPick, empty = "There is nothing to draw yet." }) {
  const [inventory, [asTable, setAsTable]] = [useInventory(), useState(false)];
  const series = given.filter((each) => each && each.points.some(([, value]) => value != null));
  if (!series.length) return html`<${Empty}>${empty}<//>`;
  const axes = { x: { type: "number", ...x }, y: { type: "number", ...y } };
  const coloured = series.map((each, index) => ({ style: "line", ...each, colour: COLOURS[each.colour] ?? Object.values(COLOURS)[index % 6] }));
  return html`<div class="figure">
    <div class="row legend">
      ${given.filter(Boolean).length > 1 && !asTable && coloured.map(({ name, style, colour }) => html`<span><i class=${style} style=${{ color: colour }} />${name}</span>`)}
      <button type="button" class="link" onClick=${() => setAsTable(!asTable)}>${asTable ? "Show as a chart" : "Show as a table"}</button>
    </div>
    ${asTable ? html`<${Values} label=${label} series=${series} ...${axes} />` : html`<${Canvas} ...${{ label, stacked, onPick, inventory, ...axes }} series=${coloured} />`}
  </div>`;
}

function Values({ label, x, y, series }) {
  const byX = series.map((each) => new Map(each.points));
  const rows = [...new Set(byX.flatMap((values) => [...values.keys()]))].map((at) => ({ at }));
  const columns = series.map(({ name }, index) => ({ header: name, type: y.type, digits: y.digits, value: ({ at }) => byX[index].get(at) }));
  return html`<${Table} label=${label} rows=${rows} pageSize=${10} columns=${[{ header: x.title, type: x.type, value: "at" }, ...columns]} />`;
}

function Canvas(props) {
  const [canvas, drawn, [problem, setProblem]] = [useRef(), useRef(), useState()];
  useEffect(() => {
    let isCurrent = true;
    import("../vendor/chart.umd.min.js").then(() => {
      if (!isCurrent) return;
      const { data, options } = configuration(props);
      if (drawn.current) Object.assign(drawn.current, { data, options }).update();
      else drawn.current = new window.Chart(canvas.current, { type: "line", data, options });
    }, () => setProblem(new Error("The chart library did not load.")));
    return () => (isCurrent = false);
  }, [JSON.stringify([props.series, props.x, props.y])]);
  useEffect(() => () => drawn.current?.destroy(), []);
  return problem ? html`<${Failure} problem=${problem} />` : html`<div class="chart"><canvas ref=${canvas} role="img" aria-label=${props.label} /></div>`;
}

function configuration({ x, y, series, stacked, onPick, inventory }) {
  // Dates and local times lie on an axis of days, so that its ticks fall on midnight.
  const position = {
    date: (day) => Date.parse(day) / DAY,
    time: (moment) => Date.parse(`${wallClock(moment, inventory?.timezone)}Z`) / DAY,
  }[x.type];
  const datasets = series.map((each) => dataset(each, position ?? ((value) => value)));
  const title = (text) => ({ display: Boolean(text), text });
  const yLabel = (value, _, ticks) => formatted(value, { ...y, digits: ticks.every((tick) => Number.isInteger(tick.value * (y.type === "percent" ? 100 : 1))) ? 0 : 2 }, inventory);
  return {
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", axis: "x", intersect: false },
      onClick: (_, [hit]) => hit && onPick?.(series[hit.datasetIndex].points[hit.index][0]),
      scales: {
        x: { title: title(x.title), reverse: x.reverse, stacked, grid: { display: false }, ...horizontal(x.type, datasets) },
        y: { title: title(y.title), beginAtZero: y.zero ?? true, suggestedMax: y.max, stacked, border: { display: false }, grid: { color: "#e9edf1" }, ticks: { maxTicksLimit: 6, callback: yLabel } },
      },
      plugins: {
        legend: { display: false },
        tooltip: {
          callbacks: {
            title: ([{ raw }]) => (x.type === "number" ? `${x.title}: ${number(raw.at, 2)}` : formatted(raw.at, x, inventory)),
            label: ({ dataset: { label }, raw }) => `${label}: ${formatted(raw.y, y, inventory)}`,
          },
        },
      },
    },
  };
}

function horizontal(type, datasets) {
  const hasBars = datasets.some((each) => each.type === "bar");
  if (type === "text") return { type: "category", offset: hasBars };
  const all = datasets.flatMap((each) => each.data.map((point) => point.x));
  const [first, last] = [Math.min(...all), Math.max(...all)];
  // Whole days, or else a few hours would have no label.
  const [low, high] = type === "time" ? [Math.floor(first), Math.ceil(last)] : [first, last];
  // Half a step on either side leaves room for the outer bars, or for a single point.
  const margin = hasBars || low === high ? 0.5 : 0;
  return {
    type: "linear",
    offset: false,
    min: low - margin,
    max: high + margin,
    afterBuildTicks: (axis) => (axis.ticks = (type === "number" ? numberTicks : dayTicks)(axis.min, axis.max, axis.chart.width / LABEL_PIXELS)),
    ticks: { maxRotation: 0, callback: (_, index, ticks) => ticks[index].text },
  };
}

const dataset = ({ name, points, style, colour }, position) => ({
  type: style === "bar" ? "bar" : "line",
  label: name,
  data: points.map(([at, value]) => ({ x: position(at), y: value, at })),
  order: { dots: 0, bar: 2, area: 2 }[style] ?? 1,
  borderColor: colour,
  backgroundColor: style === "area" ? `${colour}26` : colour,
  borderWidth: style === "bar" ? 0 : 2,
  borderDash: DASHES[style],
  stepped: style === "step",
  fill: style === "area",
  showLine: style !== "dots",
  pointRadius: style === "dots" || points.length === 1 ? 4 : 0,
  maxBarThickness: 36,
});
