// Asks for a key.

import { Card, Field, Form, Notice, call, html, invalid, session, useEffect } from "../ui/index.js";

const WRONG_ROLE = "The console needs an admin key or a viewer key.";

async function signIn({ key }) {
  const { role } = await call("GET", "key", { key: key.trim() });
  if (role === "booking") throw invalid("key", WRONG_ROLE);
  session.signIn(key.trim());
}

export function SignIn({ refused }) {
  useEffect(() => {
    document.title = "Sign in · Yieldgate";
    document.querySelector("[type=password]").focus();
  }, []);
  return html`<main class="alone">
    <h1 class="brand"><img src="console/icon.svg" alt="" width="32" height="32" />Yieldgate</h1>
    <${Card} title="Sign in">
      ${refused && html`<${Notice} tone="warn">${WRONG_ROLE}<//>`}
      <${Form} action="Sign in" send=${signIn}>
        <${Field} label="Key" name="key" type="password" required wide pattern="[ -~]+" hint="The first one is in admin.key, in the service's data folder." />
      <//>
    <//>
  </main>`;
}
