// What a plan does in one period: the map's legend, and the list beside it.

import { el } from "../dom.js";
import { MARKS, markIcon } from "./marks.js";
import { NONE } from "./network.js";
import { link, note, number } from "./parts.js";

const MOST_LISTED = 25; // Of each kind.

export function legend({ timeline, period }) {
  const now = timeline.periods[period];
  const entry = (key, ...words) => el("li", {}, key, ...words);
  const key = (kind) => el("span", { class: `plan-key plan-key-${kind}` });
  return [
    entry(key("site"), "Site, drawn like its controller"),
    entry(key("controller"), "Controller"),
    entry(key("absent"), "Not in service"),
    ...Object.entries(MARKS).map(([kind, { name }]) =>
      entry(markIcon(kind), name, el("b", {}, number(now[kind].length ?? now[kind]))),
    ),
  ];
}

export function changes({ timeline, period }) {
  const { network, controllers } = timeline;
  const now = timeline.periods[period];
  const hardware = (words) => (c) => ["controller", controllers[c].id, controllers[c].id, words(controllers[c], c)];
  const atSite = (s, t, words) => [
    "site",
    network.sites[s].id,
    (network.transceivers[t] ?? network.sites[s]).id,
    words,
  ];
  const unconnected = [];
  for (let t = now.links.indexOf(NONE); t >= 0; t = now.links.indexOf(NONE, t + 1)) unconnected.push(t);
  const retired = [...controllers.keys()].filter((c) => controllers[c].last_period === period - 1);
  const groups = [
    ["retired", retired, hardware(() => `after ${network.periodName(period - 1)}`)],
    ["purchases", now.purchases, hardware(({ model, area }) => `${model} in ${area}`)],
    ["upgrades", now.upgrades, hardware((_, c) => `step ${timeline.steps(c, period).length}`)],
    ["switchOffs", now.switchOffs, hardware(({ running_cost }) => `saves ${number(running_cost)} a period`)],
    ["unconnected", unconnected, (t) => atSite(network.siteOf[t], t, `at ${network.transceivers[t].site}`)],
    ["moves", now.moves, (m) => atSite(m.site, m.transceiver, `${controllers[m.from].id} → ${controllers[m.to].id}`)],
  ].filter(([, items]) => items.length);
  const heading = (kind) => (kind === "retired" ? "Retired" : [markIcon(kind), MARKS[kind].name]);
  const row = ([kind, id, name, words]) => el("li", {}, link(kind, id, name), el("span", { class: "muted" }, words));
  return [
    el("h3", {}, period ? `Changes in ${network.periodName(period)}` : "The network today"),
    note("Select a site or a controller for its figures and reasons."),
    ...(groups.length || !period ? [] : [el("p", {}, "Nothing is moved, bought, upgraded or switched off.")]),
    ...groups.flatMap(([kind, items, describe]) => [
      el("h4", {}, heading(kind), el("span", { class: "muted" }, number(items.length))),
      el("ul", { class: "plan-pairs" }, ...items.slice(0, MOST_LISTED).map(describe).map(row)),
      ...(items.length > MOST_LISTED ? [note(`and ${number(items.length - MOST_LISTED)} more`)] : []),
    ]),
  ];
}
