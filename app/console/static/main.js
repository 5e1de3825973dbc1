// Chooses the page from the address.

import { call, session } from "./api.js";
import { releaseCharts } from "./charts.js";
import { card, fill, h } from "./dom.js";
import { field, form } from "./forms.js";
import { inventoriesPage } from "./inventories.js";
import { inventoryPage } from "./inventory.js";

const page = document.getElementById("page");
const signOut = document.getElementById("sign-out");

function signInPage() {
  const key = field("Admin key", "key", { type: "password", required: true, pattern: "[ -~]+", hint: "The first one is in admin.key, in the service's data folder." });
  const send = async (values) => {
    // Only an admin key gets as far as being told that this job does not exist.
    await call("GET", "admin/jobs/none", { key: values.key.trim() }).catch((problem) => {
      if (problem.status !== 404) throw problem;
    });
    session.signIn(values.key.trim());
    show();
  };
  return h("div.narrow", card("Sign in", form([key], "Sign in", send)));
}

function show() {
  // A sign-in link carries its key after the #, which browsers never send to a server.
  const linked = new URLSearchParams(location.hash.slice(1)).get("key");
  if (linked) {
    session.signIn(linked);
    history.replaceState(null, "", "#/");
  }
  const [, id, tab] = location.hash.match(/^#\/inventories\/([\w.-]+)\/?(\w*)/) ?? [];
  const onTab = document.activeElement?.closest(".tabs");
  releaseCharts();
  signOut.hidden = !session.key;
  document.title = id && session.key ? `${id} · Yieldgate` : "Yieldgate";
  fill(page, !session.key ? signInPage() : id ? inventoryPage(id, tab) : inventoriesPage());
  (page.querySelector(onTab ? "[aria-current]" : "[type=password]") ?? page).focus({ preventScroll: true });
}

signOut.addEventListener("click", () => (session.signOut(), show()));
addEventListener("hashchange", show);
show();
