// One job: how it stands, its levels, its plan, and what can be done to it.

import { request } from "./connection.js";
import { button, el, fill, redrawn, setText } from "./dom.js";
import { Follower } from "./follower.js";
import { downloadButtons, linkButton } from "./handing-over.js";
import { levelTiles } from "./levels.js";
import { badge, errorNotice, warningsNotice } from "./notices.js";
import { outages, outagesNotice } from "./outages.js";
import { PlanView } from "./plan/view.js";
import { editPriorities } from "./priorities.js";
import { SERVICE, prioritiesOf } from "./ranks.js";
import { counted, duration, standing } from "./words.js";

const STILL_IMPROVING = "The plan was still improving when the run ended. A longer run may well find a better one.";
const LAST_STRETCH = 0.25; // Of a run's time.

export function jobView(job, signal) {
  const name = el("h1", {}, `Job ${job}`);
  const status = el("span", { role: "status" });
  const facts = el("p", { class: "muted" }, "Connecting…");
  const clock = el("progress", { "aria-label": "Time used", hidden: true });
  const [notices, failure, warnings, unserved] = [el("div"), el("div"), el("div"), el("div")];
  const caution = el("p", { class: "notice tone-warn caution" });
  const levels = el("ol", { class: "levels", "aria-label": "Levels, the most important first" });
  const plan = el("section", { "aria-label": "The plan" });
  const downloads = downloadButtons(job, notices);
  const stop = button("Stop", () => follower.stop(), { class: "danger", hidden: true });
  const reorder = button("Reorder priorities", askForPriorities, { hidden: true });
  const actions = el("div", { class: "toolbar", hidden: true }, reorder, downloads, linkButton(notices), stop);

  const showStatus = redrawn(status, (words) => words && badge(words));
  const showLevels = redrawn(levels, () => levelTiles(follower.state.levels));
  const showWarnings = redrawn(warnings, (texts) => warningsNotice(texts, warnings.firstChild?.open));
  const showFailure = redrawn(failure, (message) => message && errorNotice("This job cannot be shown.", message));
  const showOutages = redrawn(unserved, outagesNotice);
  const onError = (error) => fill(notices, errorNotice("That did not work.", error.message));
  const planView = new PlanView(plan, {
    explain: async (ids) => (await request({ type: "explain", job, ids })).reasons,
    onTimeline: (timeline) => showOutages(outages(timeline), timeline.network.catalog.size > 0),
  });
  const follower = new Follower(job, signal, {
    onChange,
    onProblem: (problem) => planView.setProblem(problem),
    onPlan: (incumbent) => planView.setPlan(incumbent),
    onError,
  });

  function onChange(state) {
    const { started, best, finished } = state;
    showFailure(state.failure);
    setText(facts, started ? factsOf(state) : "");
    if (!started) return;
    const live = !finished && !state.failure;
    setText(name, started.name || `Job ${job}`);
    document.title = `${name.textContent} – Anytime planner`;
    showStatus(underWay(follower) ?? standing(state.summary));
    showLevels(
      started.serial,
      best?.seq,
      state.levels.map((level) => level.least),
    );
    showWarnings(state.warnings);
    setText(caution, wasImproving(state) ? STILL_IMPROVING : "");
    for (const download of downloads) download.disabled = !best;
    if (!live && [stop, reorder].includes(document.activeElement)) downloads[0].focus();
    actions.hidden = false;
    stop.hidden = reorder.hidden = !live;
    clock.hidden = !live || !started.time_limit;
    clock.value = state.elapsed / (started.time_limit || Infinity);
  }

  async function askForPriorities() {
    const { started, best } = follower.state;
    const criteria = Object.keys(best?.violations ?? {}).filter((criterion) => !SERVICE.includes(criterion));
    const priorities = await editPriorities(prioritiesOf(started), criteria, signal);
    if (!priorities) return;
    if (follower.state.finished) onError(new Error("The job ended before its priorities could be changed."));
    else follower.reprioritize(priorities);
  }

  const heading = el("div", {}, el("div", { class: "toolbar" }, name, status), facts);
  const top = el("div", { class: "toolbar spread" }, heading, actions);
  return el("div", { class: "stack" }, top, caution, clock, failure, notices, unserved, levels, warnings, plan);
}

function underWay(follower) {
  if (follower.awaits("stop")) return ["warn", "Stopping…"];
  if (follower.awaits("reprioritize")) return ["warn", "Changing priorities…"];
  return follower.isCutOff ? ["warn", "No connection"] : null;
}

function wasImproving({ finished, best, elapsed, levels }) {
  if (!best || !["stopped", "time_limit"].includes(finished?.reason) || levels.at(-1).proven) return false;
  return best.elapsed > (1 - LAST_STRETCH) * elapsed;
}

function factsOf({ started, best, finished, elapsed, compiling }) {
  const limit = started.time_limit && !finished ? ` of ${duration(started.time_limit)}` : "";
  return [
    `${finished ? "Ran for " : ""}${duration(elapsed)}${limit}`,
    best ? `plan ${best.seq}, found after ${duration(best.elapsed)}` : "no plan yet",
    counted(started.periods, "period"),
    !finished && compiling && "the search is compiling (once)",
  ]
    .filter(Boolean)
    .join(" · ");
}
