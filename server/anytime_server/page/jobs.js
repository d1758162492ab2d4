// The server's jobs, newest first, with a choice of two to compare.

import { pause, request } from "./connection.js";
import { button, el, fill, redrawn, table } from "./dom.js";
import { badge, errorNotice } from "./notices.js";
import { SERVICE, prioritiesOf } from "./ranks.js";
import { duration, figure, standing, title } from "./words.js";

const REFRESH = 2000;
const dates = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export function jobsView(signal) {
  const rows = new Map(); // By job. A row stays while its cells change, and so keeps the focus and its tick.
  const chosen = () => [...rows].filter(([, row]) => row.box.checked).map(([job]) => job);
  const compare = button("Compare", () => (location.hash = `compare=${chosen()}`), {
    class: "primary",
    disabled: true,
  });
  const allowCompare = () => (compare.disabled = chosen().length !== 2);
  const tick = el("th", { scope: "col" }, el("span", { class: "unseen" }, "Compare"));
  const list = table([tick, "Network", "State", "Submitted", "Run time", "Best plan"], [], { onchange: allowCompare });
  const card = el("div", { class: "card jobs", hidden: true }, list);
  const none = el(
    "p",
    { class: "card", hidden: true },
    "There are no jobs yet. ",
    el("a", { href: "#new" }, "Plan a network"),
    ".",
  );
  const trouble = el("div");

  function show(jobs) {
    const listed = new Set(jobs.map(({ job }) => job));
    for (const [job, row] of rows) {
      if (listed.has(job)) continue;
      row.element.remove();
      rows.delete(job);
    }
    for (const summary of jobs) {
      if (!rows.has(summary.job)) {
        rows.set(summary.job, jobRow(summary));
        list.querySelector("tbody").prepend(rows.get(summary.job).element);
      }
      rows.get(summary.job).update(summary);
    }
    card.hidden = !jobs.length;
    none.hidden = !card.hidden;
    allowCompare();
    fill(trouble);
  }

  (async () => {
    while (!signal.aborted) {
      await request({ type: "jobs" }, signal).then(
        ({ jobs }) => show(jobs),
        (error) => fill(trouble, errorNotice("The jobs could not be listed.", error.message)),
      );
      await pause(REFRESH);
    }
  })();

  const choice = el(
    "div",
    { class: "toolbar" },
    el("span", { class: "muted" }, "Tick two to see what differs."),
    compare,
  );
  return el(
    "div",
    { class: "stack" },
    el("div", { class: "toolbar spread" }, el("h1", {}, "Jobs"), choice),
    trouble,
    card,
    none,
  );
}

function jobRow({ job, name, submitted }) {
  const box = el("input", { type: "checkbox", "aria-label": `Compare ${name} ${job}` });
  const [state, time, result] = [el("td"), el("td"), el("td")];
  const link = el(
    "th",
    { scope: "row" },
    el("a", { href: `#job=${job}` }, name || "Unnamed"),
    el("p", { class: "muted id" }, job),
  );
  const element = el(
    "tr",
    {},
    el("td", {}, box),
    link,
    state,
    el("td", {}, dates.format(new Date(submitted))),
    time,
    result,
  );
  const [showState, showTime, showResult] = [redrawn(state, badge), redrawn(time, duration), redrawn(result, resultOf)];
  const update = (summary) => {
    showState(standing(summary));
    showTime(summary.elapsed);
    showResult([...SERVICE, ...prioritiesOf(summary)], summary.sums);
  };
  return { element, box, update };
}

/** Service is named only where it falls short. */
function resultOf(levels, sums) {
  if (!sums) return el("span", { class: "muted" }, "No plan yet");
  const entry = (level, n) => el("li", {}, el("span", { class: "muted" }, title(level)), ` ${figure(sums[n])}`);
  return el(
    "ul",
    { class: "result" },
    levels.map((level, n) => (n >= SERVICE.length || sums[n] > 0) && entry(level, n)),
  );
}
