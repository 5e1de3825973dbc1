// The booking curve against the forecast, which every kind of inventory shows.

import { get } from "./api.js";
import { BLUE, GREY, PALE, chart } from "./charts.js";
import { card } from "./dom.js";

export function bookingCurve(inventory) {
  const plot = chart("Requests and bookings so far, beside the forecast", "There are no requests and no forecast yet.");
  const line = (name, points, field, style) => ({
    name,
    x: points.map((point) => point.at),
    y: points.map((point) => point[field]),
    mode: "lines",
    line: style,
    hovertemplate: "%{y:,.0f}",
  });
  return Object.assign(card("Booking curve", plot), {
    async load() {
      const { actual, forecast } = await get(`${inventory.admin}/booking-curve`);
      const traces = [
        line("Forecast requests", forecast, "requests", { color: GREY, dash: "dot" }),
        line("Requests", actual, "requests", { color: BLUE }),
        line("Accepted", actual, "accepted", { color: PALE }),
      ];
      await plot.draw(traces, ["Time of request (UTC)", { type: "date" }], ["Requests so far"]);
    },
  });
}
