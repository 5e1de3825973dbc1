// What is sold and what is open, in the form that suits each kind.

import { Card, Chart, Figures, Loaded, Notice, count, html, number, percent, share, useGet } from "../../ui/index.js";
import { Calendar } from "./calendar.js";
import { Departures } from "./departures.js";
import { Flights } from "./flights.js";

const VIEWS = { hotel: Calendar, network: Departures, timetable: Departures, cargo: Flights };

export function OverviewPage({ inventory }) {
  const { summary, terms } = inventory;
  const figures = [
    ["Revenue booked", inventory.money(summary.revenue)],
    [terms.load, percent(summary.load), "Of what is still on sale"],
    ["Requests", number(summary.requests)],
    ["Accepted", percent(share(summary.accepted, summary.requests))],
  ];
  return html`
    <${OverridesInForce} inventory=${inventory} />
    <${Figures} tiles items=${figures} />
    <${VIEWS[inventory.kind]} inventory=${inventory} curve=${html`<${BookingCurve} inventory=${inventory} />`} />`;
}

function OverridesInForce({ inventory }) {
  const { items = [] } = useGet(`${inventory.admin}/overrides`).data ?? {};
  const closing = items.filter((each) => each.type === "close").length;
  if (!items.length) return null;
  return html`<${Notice} tone=${closing ? "warn" : "info"}>
    <a href=${inventory.link("overrides")}>${count(items.length, "override")} in force</a>${closing > 0 && `, ${number(closing)} closing sales`}.
  <//>`;
}

function BookingCurve({ inventory }) {
  const line = (name, points, field, colour, style) => ({ name, colour, style, points: points.map((point) => [point.at, point[field]]) });
  const chart = ({ actual, forecast }) =>
    html`<${Chart} label="Requests and bookings so far, beside the forecast" x=${{ title: "Day of the request", type: "time" }} y=${{ title: "Requests so far" }}
      series=${[line("Requests", actual, "requests", "blue"), line("Accepted", actual, "accepted", "green"), line("Forecast requests", forecast, "requests", "grey", "dotted")]}
      empty="There are no requests and no forecast yet." />`;
  return html`<${Card} title="Demand against forecast"><${Loaded} of=${useGet(`${inventory.admin}/booking-curve`)}>${chart}<//><//>`;
}
