// From an export of bookings to a working hotel and its backtest.

import { ATTENTION, Card, Inventory, Loaded, Notice, call, count, href, html, setParams, useGet, useLoad, useMayChange, useParam, useState, withDates } from "../ui/index.js";
import { Backtest } from "./backtest.js";
import { HotelForm } from "./hotel.js";
import { Reading } from "./reading.js";

const NOTHING_CHOSEN = { map: {}, status: {}, others: {} };

export function StartPage() {
  const [[hotel], [upload, setUpload], mayChange] = [useParam("hotel"), useState(null), useMayChange()];
  if (hotel) return html`<${Started} id=${hotel} />`;
  if (!mayChange) return html`<${Card} title="Start from an export"><p>This key may look, but not add a hotel.</p><//>`;
  const take = (file) => file && setUpload({ file, number: (upload?.number ?? 0) + 1 });
  return html`
    <${FileChoice} file=${upload?.file} take=${take} />
    ${upload && html`<${Steps} key=${upload.number} file=${upload.file} />`}`;
}

function FileChoice({ file, take }) {
  const [isOver, setOver] = useState(false);
  function drop(event) {
    event.preventDefault();
    setOver(false);
    take(event.dataTransfer.files[0]);
  }
  const hover = (event) => (event.preventDefault(), setOver(true));
  return html`<${Card} title="1. Choose an export of your hotel's bookings" about="It needs each booking's arrival, nights, price and the day it was booked. A year or two, with cancellations, gives the best forecast.">
    <div class="notice stack ${isOver ? "good" : "info"}" onDragOver=${hover} onDragLeave=${() => setOver(false)} onDrop=${drop}>
      <div class="field">
        <label for="export">Drop the file here, or choose it</label>
        <input id="export" type="file" onChange=${(event) => take(event.target.files[0])} />
      </div>
      <p>${file && html`<strong>${file.name}. </strong>`}CSV, TSV or Excel: plain, gzip or zip, up to 256 MB. The file is not kept, and neither are guests' names.</p>
    </div>
    ${!file && html`<p class="soft">An airline, a railway or a cargo desk is defined through the <a href="docs">API</a>.</p>`}
  <//>`;
}

function Steps({ file }) {
  const [choices, setChoices] = useState(NOTHING_CHOSEN);
  const pairs = (chosen) => Object.entries(chosen).map(([name, value]) => `${name}=${value}`);
  const query = { ...choices.others, map: pairs(choices.map), status: pairs(choices.status) };
  const preview = useLoad(() => call("POST", "admin/export-previews", { body: file, query }), [query], { every: 0 });
  return html`
    <${Reading} preview=${preview} choices=${choices} choose=${(more) => setChoices({ ...choices, ...more })} />
    ${preview.data?.report && html`<${HotelForm} file=${file} query=${query} preview=${preview.data} onCreated=${setParams} />`}`;
}

const attention = ({ type, detail }) =>
  html`<${Notice} tone="warn" title="${ATTENTION[type][0]}:">${withDates(detail)}${type === "oversold" && ". The file has more rooms booked on these nights than you gave."}<//>`;

/** It is all in the address and the service, so it survives a reload. */
function Started({ id }) {
  const summary = useGet(`admin/inventories/${encodeURIComponent(id)}/summary`, {}, { every: 2 });
  const [skipped] = useParam("skipped");
  const show = (hotel) => html`<${Inventory.Provider} value=${hotel}>
    <${Card} title="${id} is ready" tools=${html`<a class="button" href=${href(`/inventories/${id}`)}>Open the hotel</a>`}>
      ${Number(skipped) > 0 && html`<${Notice} tone="warn">${count(Number(skipped), "row")} of the file could not be used.<//>`}
      <p>It has its rates, its history and the bookings that were on hand. Nothing is sent to your reservation system until you connect it.</p>
      <p role="status">${hotel.controls_age_seconds == null ? "Its forecast and hurdle rates are being worked out…" : "Its forecast and hurdle rates are in place."}</p>
      ${hotel.attention.filter(({ type }) => /fail|oversold/.test(type)).map(attention)}
    <//>
    <${Backtest} inventory=${{ ...hotel, admin: `admin/inventories/${id}` }} />
  <//>`;
  return html`<${Loaded} of=${summary}>${show}<//>`;
}
