// The forecast's calendar: public holidays, events, and periods that are no guide to others.

import { Action, Card, Changes, Check, Dialog, Field, Form, Notice, Table, change, daysBetween, html, invalid, useMayChange, useState } from "../ui/index.js";

const TYPES = { events: "Event", closed: "Closed season", excluded: "Left out of the forecast" };

/** The calendar's three lists as one, with a row for each time that an event is held. */
const periodsOf = ({ events = [], closed = [], excluded = [] }) => [
  ...events.flatMap(({ name, dates }) => dates.map((range) => ({ type: "events", name, ...range }))),
  ...closed.map((season) => ({ type: "closed", ...season })),
  ...excluded.map((season) => ({ type: "excluded", ...season })),
];

function listsOf(periods) {
  const { events = [], closed = [], excluded = [] } = Object.groupBy(periods, (period) => period.type);
  const season = ({ first, last, yearly }) => ({ first, last, yearly });
  const named = [...Map.groupBy(events, (event) => event.name)].map(([name, times]) => ({ name, dates: times.map(({ first, last }) => ({ first, last })) }));
  return { events: named, closed: closed.map(season), excluded: excluded.map(season) };
}

export function EventsPage({ inventory }) {
  const [calendar, mayChange, [editing, setEditing]] = [inventory.settings.calendar ?? {}, useMayChange(), useState()];
  const periods = periodsOf(calendar).sort((a, b) => b.first.localeCompare(a.first));
  // With the tag, the service refuses this if somebody else has changed the definition meanwhile.
  const save = (changes) => change("PATCH", inventory.path, { set: { calendar: { ...calendar, ...changes } } }, { headers: { "If-Match": inventory.etag } });
  const replace = (old, ...added) => save(listsOf([...periods.filter((each) => JSON.stringify(each) !== JSON.stringify(old)), ...added]));
  const nameOf = (period) => period.name ?? TYPES[period.type];
  const actions = (period) => html`<div class="row">
    <button type="button" class="quiet" aria-label="Edit ${nameOf(period)}" onClick=${() => setEditing(period)}>Edit</button>
    <${Action} label="Remove ${nameOf(period)}" confirm="The next forecast treats these dates as ordinary ones." run=${() => replace(period)}>Remove<//>
  </div>`;
  const columns = [
    { header: "Name", value: nameOf },
    { header: "Type", value: (period) => TYPES[period.type] + (period.yearly ? ", every year" : "") },
    { header: "First date", value: "first", type: "date" },
    { header: "Last date", value: "last", type: "date" },
    { header: "Days", value: (period) => daysBetween(period.first, period.last) + 1, type: "number" },
    mayChange && { header: "Actions", cell: actions },
  ];

  async function setCountry({ country = null }) {
    await save({ country: country?.trim().toUpperCase() });
    return html`<${Notice} tone="good">The next forecast uses this.<//>`;
  }

  const add = html`<${Changes}><button type="button" onClick=${() => setEditing({ type: "events" })}>Add dates</button><//>`;
  return html`
    ${inventory.settings.forecast_source !== "history" && html`<${Notice} tone="warn">This inventory's forecast is uploaded, so its calendar has no effect until it <a href=${inventory.link("history")}>forecasts from its history</a>.<//>`}
    <${Card} title="Events and seasons" about="Give an event's past dates as well as its next, under one name. The forecast measures what it did to demand, and moves that with it." tools=${add}>
      <${Table} name="events" label="Events and seasons" columns=${columns} rows=${periods} empty="There are no events yet." />
    <//>
    <${Card} title="Public holidays" about="Each holiday of this country counts as an event. Easter always does.">
      <${Form} changes action="Save" send=${setCountry}><${Field} label="Country" name="country" key=${calendar.country} initial=${calendar.country} hint="A code such as PT, or DE-BY for a region." /><//>
    <//>
    ${editing && html`<${PeriodDialog} period=${editing} save=${(period) => replace(editing, period)} onClose=${() => setEditing(null)} />`}`;
}

function PeriodDialog({ period, save, onClose }) {
  const [type, setType] = useState(period.type);
  async function send(values) {
    if (values.last < values.first) throw invalid("last", "This is before the first date.");
    await save(values);
    onClose();
  }
  return html`<${Dialog} title=${period.first ? "Edit dates" : "Add dates"} onClose=${onClose}>
    <${Form} changes action="Save the dates" send=${send}>
      <${Field} label="Type" name="type" options=${Object.entries(TYPES)} value=${type} onInput=${(event) => setType(event.target.value)} />
      ${type === "events" && html`<${Field} label="Name" name="name" required initial=${period.name} />`}
      <${Field} label="First date" name="first" type="date" required initial=${period.first} />
      <${Field} label="Last date" name="last" type="date" required initial=${period.last} />
      ${type !== "events" && html`<${Check} wide label="The same days of every year" name="yearly" defaultChecked=${period.yearly} />`}
      ${type === "closed" && html`<p class="wide soft">No demand is expected on these dates. To stop sales too, set an override.</p>`}
    <//>
  <//>`;
}
