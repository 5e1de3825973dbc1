// When the inventory was last optimised, and the button that does so now.

import { Action, announce, change, duration, get, html, number, useEffect, useInventory, useRef, useState } from "../ui/index.js";

const POLL_MS = 400;
// How long the outcome stands in place of the age.
const OUTCOME_MS = 15000;

export function Reoptimise() {
  const { admin, summary } = useInventory();
  const [[progress, setProgress], isShown] = [useState(), useRef(true)];
  useEffect(() => () => (isShown.current = false), []);

  async function solve() {
    try {
      let job = await change("POST", `${admin}/reoptimize`);
      while (!job.finished_at && isShown.current) {
        const parts = job.parts ? ` ${number(job.parts.total - job.parts.waiting)} of ${number(job.parts.total)} parts` : "";
        setProgress(job.status === "queued" ? "Waiting for a worker…" : `Optimising${parts}…`);
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
        job = await get(`admin/jobs/${job.id}`);
      }
      if (job.error) throw new Error(`The optimisation failed: ${job.error}`);
      const outcome = `Version ${job.controls_version} published in ${number(job.solve_seconds, 2)} s`;
      setProgress(outcome);
      setTimeout(() => setProgress((shown) => (shown === outcome ? null : shown)), OUTCOME_MS);
    } catch (problem) {
      setProgress(null);
      throw problem;
    } finally {
      announce("change");
    }
  }

  const age = summary.controls_age_seconds;
  return html`<div class="row">
    <span class="soft"><span role="status">${progress}</span>${!progress && (age == null ? "Not optimised yet" : `Optimised ${duration(age)} ago`)}</span>
    <${Action} run=${solve}>Re-optimise<//>
  </div>`;
}
