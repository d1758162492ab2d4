// Two jobs side by side: their scores, and what differs between their plans. It follows those that still run.

import { el, fill, redrawn, table } from "./dom.js";
import { Follower } from "./follower.js";
import { linkButton } from "./handing-over.js";
import { badge, errorNotice } from "./notices.js";
import { differences, differingParts } from "./plan/differences.js";
import { isPlain, prioritiesOf } from "./ranks.js";
import { duration, figure, meaning, proof, ranking, standing, title } from "./words.js";

const SIDES = ["A", "B"];

export function compareView(jobs, signal) {
  const [notices, scores, plans] = [el("div"), el("div"), el("div", { class: "stack" })];
  const caution = el("div");
  let parts = null;
  const showScores = redrawn(scores, scoresCard);
  const onError = (error) => fill(notices, errorNotice("That did not work.", error.message));
  const sides = jobs.map((job, n) => {
    const { element, update } = sideCard(job, SIDES[n]);
    const onChange = (state) => {
      update(state);
      if (sides.every((side) => side.state.best)) showScores(...sides.map((side) => scoresOf(side.state)));
    };
    return { element, state: new Follower(job, signal, { onChange, onPlan, onError }).state };
  });

  function onPlan() {
    const [a, b] = sides.map((side) => side.state);
    if (!a.incumbent || !b.incumbent) return;
    if (!parts) fill(caution, cautionNotice((parts = differingParts(a.problem, b.problem))));
    const groups = differences(a.problem, a.incumbent.plan, b.problem, b.incumbent.plan);
    fill(plans, groups.length ? groups.map(differenceCard) : el("p", { class: "card" }, "The two plans do the same."));
  }

  const top = el("div", { class: "toolbar spread" }, el("h1", {}, "Two jobs side by side"), linkButton(notices));
  const pair = el(
    "div",
    { class: "pair" },
    sides.map((side) => side.element),
  );
  return el("div", { class: "stack narrow" }, top, notices, pair, caution, scores, plans);
}

function cautionNotice(parts) {
  const lead = el("strong", {}, "These jobs are not of the same network. ");
  const listed = parts.map((part) => part.replaceAll("_", " ")).join(", ");
  const words = `They differ in: ${listed}. So a lower score need not mean a better plan.`;
  return parts.length > 0 && el("p", { class: "notice tone-warn" }, lead, words);
}

function sideCard(job, side) {
  const [link, facts] = [el("a", { href: `#job=${job}` }), el("div", { class: "stack" })];
  const showName = redrawn(link, (name) => name || `Job ${job}`);
  const showFacts = redrawn(facts, (failure, words, time, priorities) => [
    failure && errorNotice("This job cannot be shown.", failure),
    priorities && [
      el("p", {}, badge(words), el("span", { class: "muted" }, ` ${time} · job ${job}`)),
      el("p", {}, ranking(priorities)),
    ],
  ]);
  const update = (state) => {
    showName(state.started?.name);
    const priorities = state.started && prioritiesOf(state.started);
    showFacts(state.failure, standing(state.summary), duration(state.elapsed), priorities);
  };
  return {
    update,
    element: el("section", { class: "card stack" }, el("h2", {}, el("span", { class: "rank" }, side), link), facts),
  };
}

/** A proof is of a whole level, so a criterion that shares one says with which. Its first level counts. */
function scoresOf({ best, levels, started }) {
  const shared = (level, name) => {
    const [[tone, text], others] = [proof(level), level.criteria.filter((other) => other !== name)];
    if (others.length && !isPlain(level.level)) return [tone, `${text}, as ${title(level.level)}`];
    return [tone, others.length ? `${text}, together with ${title(others)}` : text];
  };
  const proofs = Object.fromEntries(
    levels.toReversed().flatMap((level) => level.criteria.map((name) => [name, shared(level, name)])),
  );
  return { counts: best.violations, ranked: started.levels.flat(), proofs };
}

function scoresCard(a, b) {
  const differing = Object.keys({ ...a.counts, ...b.counts }).filter((name) => a.counts[name] !== b.counts[name]);
  const cells = ({ counts, ranked, proofs }, name) => [
    el("td", { class: "number" }, name in counts ? figure(counts[name]) : "–"),
    el(
      "td",
      {},
      ranked.includes(name) ? badge(proofs[name]) : el("span", { class: "muted" }, "not ranked"),
    ),
  ];
  const rows = [...new Set([...a.ranked, ...b.ranked, ...differing])].map((name) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, title([name]), el("p", { class: "muted id" }, meaning([name]))),
      cells(a, name),
      cells(b, name),
      el("td", {}, verdict(a.counts[name] - b.counts[name])),
    ),
  );
  const headings = SIDES.flatMap((side) => [el("th", { scope: "col", class: "number" }, side), `Proof of ${side}`]);
  return el(
    "section",
    { class: "card stack" },
    el("h2", {}, "Scores"),
    table(["Lower is better", headings, "Difference"].flat(), rows),
  );
}

function verdict(excessOfA) {
  if (!excessOfA) return el("span", { class: "muted" }, excessOfA === 0 ? "Same" : "–");
  return el("strong", {}, `${excessOfA < 0 ? "A" : "B"} is lower by ${figure(Math.abs(excessOfA))}`);
}

function differenceCard({ title, total, rows }) {
  const lines = rows.map(([subject, ...sides]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, subject),
      sides.map((text) => el("td", {}, text)),
    ),
  );
  const count = rows.length < total ? `the first ${figure(rows.length)} of ${figure(total)}` : figure(total);
  const heading = el("h2", {}, title, el("span", { class: "muted" }, ` · ${count}`));
  return el("section", { class: "card stack difference" }, heading, table(["What differs", "In A", "In B"], lines));
}
