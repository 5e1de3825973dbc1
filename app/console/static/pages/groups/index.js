// Groups: an enquiry and its price, and the blocks that are held.

import { html, useVisit } from "../../ui/index.js";
import { Blocks } from "./blocks.js";
import { Enquiry } from "./enquiry.js";

export const GroupsPage = ({ inventory }) => html`<${Enquiry} key=${useVisit()} inventory=${inventory} /><${Blocks} inventory=${inventory} />`;
