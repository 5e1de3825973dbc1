// What the default policy would have earned on the hotel's own past requests.

import { Amount, Card, Chart, Figures, Form, Loaded, Meter, Notice, change, count, dateRange, getIfAny, html, money, percent, useLoad } from "../ui/index.js";

// As in the service's own reports: a smaller share is less than luck moves revenue between years.
const WORTH_LITTLE = 0.01;

/** The service's notes name the options of the command line. */
const plain = (text) => text.replace(/ \(see --[\w-]+\)/g, "").replace(/ Choose other dates with --.*/, " Upload a longer export under “Booking history”.");

export function Backtest({ inventory }) {
  const path = `${inventory.admin}/backtest`;
  const latest = useLoad(() => getIfAny(path), [path], { every: 2 });
  const again = async (terms) => void (await change("POST", path, terms));
  const show = (backtest) => html`
    ${backtest && html`<${Standing} ...${backtest} />`}
    ${!["queued", "running"].includes(backtest?.status) && html`<${Form} changes action=${backtest ? "Test again" : "Run the backtest"} send=${again}>
      <${Amount} label="With this % of the rooms" name="rooms_percent" min="10" max="200" required initial=${backtest?.rooms_percent ?? 100} hint="Fewer rooms stand for more demand." />
    <//>`}`;
  return html`<${Card} title="Backtest" about="It replays your past requests in the order they came, forecasts only from what was known at the time, and compares with selling first come, first served.">
    <${Loaded} of=${latest}>${show}<//>
  <//>`;
}

function Standing({ status, progress, error, result, rooms_percent: rooms }) {
  if (status === "succeeded") return html`<${Result} ...${result} rooms=${rooms} />`;
  if (status === "failed") return html`<${Notice} tone="bad" title="The backtest could not be run.">${plain(error)}<//>`;
  const stage = status === "queued" ? "Waiting for a worker. It runs one backtest at a time." : progress ? "Replaying the requests, week by week." : "Preparing the requests.";
  return html`<p role="status">${stage}</p><p><${Meter} value=${progress} /></p><p class="soft">This can take several minutes. You can leave the page and come back.</p>`;
}

function Result({ currency, gain, gain_low: low, gain_high: high, fcfs_revenue: base, hindsight_revenue: best, rooms, ...more }) {
  const amount = (value) => money(value, currency);
  const [share, possible] = [gain, best - base].map((value) => value / Math.max(base, 1));
  let total = 0;
  const points = more.by_date.map((each) => [each.date, (total += each.gain)]);
  const doubt =
    possible < WORTH_LITTLE ? `Nearly every request fitted, so even hindsight earns only ${percent(possible, 1)} more. Test again with fewer rooms to see what happens when demand exceeds them.`
    : share < WORTH_LITTLE ? "Control is worth little on this history."
    : low == null || low <= 0 ? "A gain of this size could be chance." : "";
  return html`
    <${Notice} tone=${doubt ? "warn" : "good"}>
      ${rooms === 100 ? "Yieldgate" : `With ${percent(rooms / 100)} of the rooms, Yieldgate`} would have earned ${amount(Math.abs(gain))} ${gain < 0 ? "less" : "more"} (${percent(share, 1)}) on arrivals in ${dateRange(more.first_arrival, more.last_arrival)}. ${doubt}
    <//>
    <${Figures} items=${[
      ["First come, first served", amount(base), count(more.requests, "request")],
      ["Yieldgate", amount(more.revenue), `It refused ${count(more.refused, "request")} to make room for ${count(more.won, "other")}`],
      ["Hindsight", amount(best), "The most possible, knowing every request"],
      ["95% interval of the gain", low == null ? "Too few weeks" : `${amount(low)} to ${amount(high)}`, "Another year may differ by more"],
    ]} />
    <${Notice} title="Read it with care.">Most exports hold the bookings that you accepted, and none that you turned away. Such a file understates demand, and with it what control can earn. The test also takes it that a guest who is refused does not book another date or rate.<//>
    ${points.length > 1 && html`<${Chart} label="Gain so far, by night" x=${{ title: "Night", type: "date" }} y=${{ title: "Gain so far", type: "money" }} series=${[{ name: "Gain over first come, first served", points, style: "step" }]} />`}
    <details><summary>How it was measured</summary><div class="stack">${more.notes.map((note) => html`<p>${plain(note)}</p>`)}</div></details>`;
}
