// How a request and the decision on it read in a table.

import { Badge, html } from "../ui/index.js";

export const describe = (request, { terms }) => [...terms.describe(request), request.quantity > 1 && `× ${request.quantity}`].filter(Boolean).join(" · ");

export const Verdict = ({ decision }) => (decision === "accept" ? html`<${Badge} tone="good">Accepted<//>` : html`<${Badge} tone="bad">Refused<//>`);
