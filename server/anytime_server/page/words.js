// Criteria, states, proofs and figures, in a planner's words.

import { SERVICE, termsOf } from "./ranks.js";

// Each built-in criterion's title, what it counts, and the first version of the problem format that has it.
const CRITERIA = new Map([
  ["dropped", ["Cut off", "periods that transceivers spend cut off", 1]],
  ["unserved", ["Waiting", "periods that new transceivers spend waiting", 1]],
  ["locality", ["Out of area", "periods that transceivers spend on another area's controller", 1]],
  ["purchase", ["Purchases", "controllers bought", 1]],
  ["upgrade", ["Upgrades", "upgrade steps", 1]],
  ["safety", ["Unsafe sites", "periods that unsafe sites spend on a single controller", 1]],
  ["reconnection", ["Moves", "transceivers, or whole sites, moved to another controller", 1]],
  ["margin", ["Over margin", "periods that controllers spend above their safety margin", 1]],
  ["cost", ["Cost", "all prices, running costs and link costs", 2]],
  ["handover", ["Handovers", "handovers between two controllers", 2]],
  ["overload", ["Overload", "percentage points by which controllers exceed their margin", 3]],
  ["split", ["Split clusters", "periods that clusters spend on each controller too many", 3]],
  ["island", ["Islands", "periods that sites spend apart from all their neighbours", 3]],
  ["exposure", ["No standby", "periods in which a controller's load could not go elsewhere", 3]],
  ["deviation", ["Deviations", "actions that differ from the approved plan", 3]],
]);

const ENDINGS = {
  optimal: ["good", "Finished: proven best"],
  time_limit: ["plain", "Finished: time limit reached"],
  iterations: ["plain", "Finished: iteration limit reached"],
  target: ["good", "Finished: target reached"],
  stalled: ["plain", "Finished: no more progress"],
  stopped: ["plain", "Stopped"],
  failed: ["bad", "Failed: the last plan stands"],
};

const numbers = new Intl.NumberFormat("en");

export function figure(number) {
  return numbers.format(number);
}

export function counted(number, noun) {
  return `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  const whole = Math.floor(seconds);
  if (whole < 60) return `${whole} s`;
  const [large, unit, small, smallUnit] =
    whole < 3600 ? [whole / 60, "min", whole % 60, "s"] : [whole / 3600, "h", Math.floor(whole / 60) % 60, "min"];
  return `${Math.floor(large)} ${unit}${small ? ` ${small} ${smallUnit}` : ""}`;
}

export function builtInCriteria(version) {
  return [...CRITERIA]
    .filter(([name, [, , since]]) => since <= version && !SERVICE.includes(name))
    .map(([name]) => name);
}

/** Such as "Cost within 2%" or "Handovers + 200 × Moves". A server's own criterion goes by its name. */
export function title(level) {
  const term = ([name, weight]) => (weight > 1 ? `${figure(weight)} × ` : "") + (CRITERIA.get(name)?.[0] ?? name);
  const sum = termsOf(level).map(term).join(" + ");
  if (level.within != null) return `${sum} within ${level.within}%`;
  return level.goal ? `${sum} up to ${figure(level.goal)}` : sum;
}

export function meaning(level) {
  return termsOf(level)
    .map(([name]) => CRITERIA.get(name)?.[1] ?? "one of this server's own criteria")
    .join(", plus ");
}

export function ranking(priorities) {
  return priorities.map(title).join(" › ") || "Service only";
}

/** A tone and a text, for a job as the server lists it. */
export function standing({ state, reason, position }) {
  if (state === "running") return ["accent", "Running"];
  if (state === "queued") return ["warn", `Queued: number ${position}`];
  if (state === "broken") return ["bad", "Cannot go on"];
  return ENDINGS[reason] ?? ["plain", "Finished"];
}

/** A tone and a text, for one of a job's levels. */
export function proof({ criteria, value, goal, least, proven }) {
  if (value === null) return ["plain", "No plan yet"];
  if (goal !== null && value <= goal) return ["good", `Meets its goal of ${figure(goal)}`];
  if (goal !== null && !proven && !least) return ["warn", `${figure(value - goal)} over its goal`];
  if (proven && value > 0 && SERVICE.includes(criteria[0])) return ["bad", "Proven unavoidable"];
  if (proven) return ["good", "✓ Proven best"];
  if (value === 0) return ["plain", "Cannot be lower"];
  return least ? ["warn", `Within ${figure(value - least)} of best`] : ["plain", "Not proven"];
}
