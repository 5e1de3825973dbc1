// What the export cannot say: the hotel's name, its rooms and its time zone.

import { withLabels } from "../pages/history/report.js";
import { Card, Check, Field, Form, Problem, Whole, call, count, html, invalid, momentOf, useState } from "../ui/index.js";

const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const ZONES = [...new Set([OWN_ZONE, "UTC", ...Intl.supportedValuesOf("timeZone")])].toSorted();

export function HotelForm({ file, query, preview, onCreated }) {
  const { room_types: types, report, simulated_from: past } = preview;
  const [isByType, setByType] = useState(false);

  async function create({ id, rooms, currency, timezone, today, ...byType }) {
    if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(id)) throw invalid("id", "Use letters, digits, dots, _ or -, and no spaces.");
    const given = isByType ? types.flatMap(({ word }, index) => (byType[`type-${index}`] ? [`${word}=${byType[`type-${index}`]}`] : [])) : rooms;
    const terms = { ...query, rooms: given, currency: currency.toUpperCase(), timezone, simulated_time: today && momentOf(`${today}T00:00`, timezone) };
    const admin = `admin/inventories/${id}`;
    const created = await call("POST", `${admin}/from-export`, { body: file, query: terms }).catch((problem) => {
      throw problem.status === 409 ? invalid("id", problem.message) : new Problem(problem.status, withLabels(problem.message));
    });
    // The hotel exists now, and its pages have a button for whichever of these fails.
    await Promise.allSettled([call("POST", `${admin}/reoptimize`), call("POST", `${admin}/backtest`)]);
    onCreated({ hotel: id, skipped: created.history.skipped_count || null });
  }

  const fullest = report.fullest && `The fullest night in the file has ${count(report.fullest.units, "room")} sold.`;
  const rooms = isByType
    ? types.map(({ word, rows }, index) => html`<${Whole} key=${index} label="Rooms of ${word}" name="type-${index}" hint="${count(rows, "row")}. Left empty, they are skipped." />`)
    : html`<${Whole} label="Rooms" name="rooms" required hint=${fullest} />`;
  return html`<${Card} title="3. Describe the hotel" about="This adds a new hotel. It changes none that you have.">
    <${Form} changes action="Create the hotel and test it" send=${create}>
      <${Field} label="Short name" name="id" required maxlength="64" hint="Such as harbour-view" />
      <${Field} label="Currency" name="currency" required initial=${preview.currency} maxlength="3" />
      <${Field} label="Time zone" name="timezone" options=${ZONES} initial=${OWN_ZONE} />
      ${past && html`<${Field} label="Take today to be" name="today" type="date" initial=${past} hint="The export is old, so the hotel gets a simulated clock that stands on this day. Clear it to use the real date." />`}
      ${types.length > 1 && html`<${Check} wide label="Give the rooms of each of its ${types.length} room types" checked=${isByType} onChange=${(event) => setByType(event.target.checked)} />`}
      ${rooms}
    <//>
  <//>`;
}
