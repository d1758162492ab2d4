// The card that starts a job on a problem that has been read: its priorities, a time limit, and Plan.

import { request } from "./connection.js";
import { button, el, fill, setText } from "./dom.js";
import { errorNotice } from "./notices.js";
import { editPriorities } from "./priorities.js";
import { builtInCriteria, duration, ranking } from "./words.js";

const TIME_LIMITS = [10, 30, 60, 300, 900, 3600, 8 * 3600];
const USUAL_LIMIT = 60;
const MOST_NOTES = 200;

/**
 * `text` is the problem's JSON, which goes back as it came, since parsing would round its numbers.
 * `guarded` wraps the action of Plan, which must not start on a reading that is out of date.
 */
export function launchCard(text, notes, guarded) {
  let { format, priorities = builtInCriteria(1) } = JSON.parse(text);
  const order = el("p", {}, ranking(priorities));
  const notices = el("div");
  const choices = TIME_LIMITS.map((value) => el("option", { value, selected: value === USUAL_LIMIT }, duration(value)));
  const limit = el("select", {}, choices, el("option", { value: "" }, "Until I stop it"));
  const onPlan = guarded(() => attempt(start));
  const plan = button("Plan", onPlan, { class: "primary large" });

  async function attempt(action) {
    fill(notices);
    await action().catch((error) => fill(notices, errorNotice("That did not work.", error.message)));
  }

  async function reorder() {
    const { criteria } = await request({ type: "criteria" });
    const builtIn = builtInCriteria(Number(format?.split("/")[1] ?? 1));
    priorities = (await editPriorities(priorities, [...builtIn, ...criteria])) ?? priorities;
    setText(order, ranking(priorities));
  }

  async function start() {
    if (plan.ariaBusy) return;
    plan.ariaBusy = "true";
    fill(notices, el("p", { class: "muted", role: "status" }, "Starting the job…"));
    const key = crypto.getRandomValues(new Uint32Array(4)).join("-"); // So that a repeat starts no second job.
    const options = { time_limit: limit.value ? Number(limit.value) : null, priorities };
    const rest = JSON.stringify({ type: "solve", plans: false, key, options, notes: notes.slice(0, MOST_NOTES) });
    const { job } = await request(`${rest.slice(0, -1)},"problem":${text}}`).finally(() => (plan.ariaBusy = null));
    fill(notices);
    location.hash = `job=${job}`;
  }

  return el(
    "section",
    { class: "card stack asks" },
    el("h2", {}, "Ready to plan"),
    el("div", {}, el("p", { class: "muted" }, "Serve everyone, then keep these low, the most important first:"), order),
    el(
      "div",
      {},
      button("Reorder priorities", () => attempt(reorder)),
    ),
    el("div", { class: "toolbar spread launch" }, el("label", { class: "field" }, "Time limit", limit), plan),
    notices,
  );
}
