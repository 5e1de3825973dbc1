// How to get a first inventory.

import { Card, html } from "../ui/index.js";

export const StartPage = () =>
  html`<${Card} title="Start from an export of your bookings">
    <p>This command reads an export from your reservation system, and makes a hotel with its rates, history and forecast.</p>
    <pre>yieldgate import --help</pre>
    <p>An airline, a railway or a cargo desk can also be defined through the <a href="docs">API</a>.</p>
  <//>`;
