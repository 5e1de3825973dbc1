// The addresses that are told of changes, and how far behind each is.

import { Action, Badge, Card, Changes, Check, Field, Form, Loaded, Notice, Table, change, count, duration, html, invalid, keyName, useGet, useMayChange } from "../ui/index.js";
import { CHANGE_TYPES } from "./changes.js";

function health({ failures, last_error: error, lag, lag_seconds: seconds }) {
  if (failures) return ["Failing", "bad", `${count(failures, "attempt")} in a row: ${error}`];
  return lag ? ["Behind", "warn", `${count(lag, "change")}, for ${duration(seconds)}`] : ["Up to date", "good"];
}

export function WebhooksPage({ inventory }) {
  const path = `${inventory.admin}/webhooks`;
  const sends = ({ types, format }) => (format === "opentravel" ? "Availability and rates, in OpenTravel" : (types?.map((type) => CHANGE_TYPES[type]).join(", ") ?? "Everything"));
  const status = ([name, tone, detail]) => html`<${Badge} tone=${tone}>${name}<//>${detail && html`<small>${detail}</small>`}`;
  const columns = [
    { header: "Address", value: "url" },
    { header: "Sends", value: sends },
    { header: "Status", value: (webhook) => health(webhook)[0], cell: (webhook) => status(health(webhook)) },
    { header: "Last delivery", value: "delivered_at", type: "time" },
    { header: "Added by", value: (webhook) => keyName(webhook.created_by), optional: true },
    useMayChange() && { header: "Action", cell: ({ id, url }) => html`<${Action} label="Remove ${url}" confirm="It is told of no more changes, nor of those that it is behind on." run=${() => change("DELETE", `${path}/${id}`)}>Remove<//>` },
  ];

  async function add({ url, format, ...ticked }) {
    const types = Object.keys(CHANGE_TYPES).filter((type) => ticked[type]);
    if (!types.length) throw invalid("types", "Choose at least one type of change.");
    const { secret } = await change("POST", path, { url, format, types });
    return html`<${Notice} tone="good" title="The webhook is added.">Its receiver checks signatures with this secret. Copy it now, as it is not shown again.<//><pre>${secret}</pre>`;
  }

  return html`
    <${Card} title="Systems that are told of changes" about="Each gets every change in order, and is tried again until it answers.">
      <${Loaded} of=${useGet(path)}>${({ items }) => html`<${Table} name="webhooks" label="Webhooks" columns=${columns} rows=${items} empty="There are no webhooks." />`}<//>
    <//>
    <${Changes}><${Card} title="Add a webhook">
      <${Form} changes action="Add the webhook" send=${add}>
        <${Field} label="Address" name="url" type="url" required wide hint="Where the changes are posted." />
        ${inventory.kind === "hotel" && html`<${Field} label="Format" name="format" options=${[["json", "JSON"], ["opentravel", "OpenTravel"]]} />`}
        <fieldset class="row wide"><legend>Tell it when</legend>${Object.entries(CHANGE_TYPES).map(([type, name]) => html`<${Check} label=${name} name=${type} defaultChecked />`)}</fieldset>
      <//>
    <//><//>`;
}
