// What differs between two plans, which may be for different problems.

import { NONE, Network } from "./network.js";
import { ABSENT, Timeline } from "./timeline.js";

const MOST_ROWS = 50;

/** Groups of `{title, total, rows: [[subject, inA, inB]]}`, without those in which nothing differs. */
export function differences(problemA, planA, problemB, planB) {
  const timelines = [new Timeline(new Network(problemA), planA), new Timeline(new Network(problemB), planB)];
  const movesWhole = (site) =>
    timelines.every(({ network }) => network.siteIndex.has(site) && network.isWhole(network.siteIndex.get(site)));
  const groups = [
    ["Purchases", purchases, "none"],
    ["Upgrades", upgrades, "none"],
    ["Switch-offs", switchOffs, "not switched off"],
    ["Connections", (timeline) => routes(timeline, movesWhole), "not in the problem"],
  ];
  return groups
    .map(([title, describe, otherwise]) => {
      const [a, b] = timelines.map(describe);
      const subjects = [...new Set([...a.keys(), ...b.keys()])].filter((key) => a.get(key)?.same !== b.get(key)?.same);
      const row = (subject) => [subject, a.get(subject)?.text ?? otherwise, b.get(subject)?.text ?? otherwise];
      return { title, total: subjects.length, rows: subjects.slice(0, MOST_ROWS).map(row) };
    })
    .filter(({ total }) => total);
}

/** The parts of two problems that differ, leaving out their names and priorities. */
export function differingParts(problemA, problemB) {
  return Object.keys({ ...problemA, ...problemB })
    .filter((part) => !["format", "name", "priorities"].includes(part))
    .filter((part) => JSON.stringify(problemA[part]) !== JSON.stringify(problemB[part]));
}

/** Periods are compared by number, as two problems may name them differently. */
function when({ network }, periods) {
  const sorted = periods.toSorted((a, b) => a - b);
  return { same: String(sorted), text: sorted.map((period) => network.periodName(period)).join(", ") };
}

/** By controller. A purchase goes by what and where it is, since its id is only the plan's own label. */
function namesIn({ controllers }) {
  const counts = new Map();
  const names = controllers.map(({ id }) => id);
  const bought = [...controllers.keys()].filter((c) => controllers[c].model);
  for (const c of bought.sort((a, b) => controllers[a].first_period - controllers[b].first_period)) {
    const name = `new ${controllers[c].model} in ${controllers[c].area}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
    names[c] = counts.get(name) > 1 ? `${name} (${counts.get(name)})` : name;
  }
  return names;
}

function byController(timeline, periodsOf) {
  const all = namesIn(timeline).map((name, c) => [name, periodsOf(timeline.controllers[c], c)]);
  return new Map(all.filter(([, periods]) => periods.length).map(([name, periods]) => [name, when(timeline, periods)]));
}

const purchases = (timeline) => byController(timeline, ({ model, first_period }) => (model ? [first_period] : []));

const upgrades = (timeline) => byController(timeline, (_, c) => timeline.upgradedIn[c]);

const switchOffs = (timeline) => byController(timeline, (_, c) => [timeline.offFrom[c]].filter(Number.isFinite));

/** By transceiver, its controllers in turn. A site that moves whole has one entry, with each of its distinct routes. */
function routes(timeline, movesWhole) {
  const { network, periods } = timeline;
  const names = namesIn(timeline);
  const route = (t) => {
    const [same, text] = [[], []];
    for (let period = 0, before = ABSENT; period < periods.length; period++) {
      const c = periods[period].links[t];
      if (c === before) continue;
      const name = c === ABSENT ? "closed" : c === NONE ? "unconnected" : names[c];
      same.push(period, name);
      text.push(period ? `${name} from ${network.periodName(period)}` : name);
      before = c;
    }
    return { same: same.join("\n"), text: text.join(", then ") };
  };
  const subjects = network.transceivers.map(({ id, site }) => (movesWhole(site) ? `Site ${site}` : id));
  const together = ([subject, own]) => {
    const all = own.map(route);
    const texts = new Set(all.map(({ text }) => text));
    return [subject, { same: all.map(({ same }) => same).join("\n\n"), text: [...texts].join("; ") }];
  };
  return new Map([...Map.groupBy(subjects.keys(), (t) => subjects[t])].map(together));
}
