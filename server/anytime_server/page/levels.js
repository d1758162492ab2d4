// A tile for each level of a job's priorities, with its value, its proof and its history.

import { el, svg } from "./dom.js";
import { badge } from "./notices.js";
import { SERVICE } from "./ranks.js";
import { figure, meaning, proof, title } from "./words.js";

const [WIDTH, HEIGHT] = [100, 24];

export function levelTiles(levels) {
  return levels.map((level, n) => {
    const { criteria, value, history } = level;
    return el(
      "li",
      { class: "card" },
      el("h3", {}, n >= SERVICE.length && el("span", { class: "rank" }, n - SERVICE.length + 1), title(level.level)),
      el("p", { class: "meaning muted" }, meaning(criteria)),
      el(
        "p",
        { class: "value" },
        el("strong", {}, value === null ? "–" : figure(value)),
        el("span", { class: "muted" }, value !== null && value !== history[0] && `from ${figure(history[0])} at first`),
      ),
      historyPlot(history),
      el("p", {}, badge(proof(level))),
    );
  });
}

/** A step for each plan, or for an even sample of them, between the lowest value and the highest. */
function historyPlot(history) {
  const steps = Math.min(history.length, WIDTH);
  const sample = Array.from(
    { length: steps },
    (_, n) => history[Math.round((n * (history.length - 1)) / (steps - 1 || 1))],
  );
  const [low, high] = [Math.min(...sample), Math.max(...sample)];
  const y = (value) => HEIGHT - 3 - ((HEIGHT - 5) * (value - low)) / (high - low || 1);
  const line = sample.map((value, n) => `${n ? "V" : "M0 "}${y(value)}H${(WIDTH * (n + 1)) / steps}`).join("");
  const label = steps
    ? `History: ${figure(sample[0])} in the first plan, ${figure(sample.at(-1))} now`
    : "No history yet";
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label },
    steps > 0 && [svg("path", { class: "area", d: `${line}V${HEIGHT}H0Z` }), svg("path", { class: "line", d: line })],
  );
}
