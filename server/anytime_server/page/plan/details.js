// The figures of the selected site or controller.

import { el } from "../dom.js";
import { counted } from "../words.js";
import { chart, loadCells } from "./charts.js";
import { lookIcon } from "./marks.js";
import { link, loadText, note, number } from "./parts.js";
import { ABSENT } from "./timeline.js";

const MOST_LISTED = 60;

const pairs = (rows) =>
  el(
    "ul",
    { class: "plan-pairs" },
    ...rows.map(([name, ...value]) => el("li", {}, el("span", { class: "muted" }, name), el("span", {}, ...value))),
  );

const ownColumns = ({ extra }) => Object.entries(extra ?? {}).map(([name, value]) => [name, String(value)]);

function heading(words, ...title) {
  const close = el("button", { type: "button", class: "plan-link", "data-action": "close" }, "Close");
  return [el("div", { class: "plan-title" }, el("h3", {}, ...title), close), note(words.filter(Boolean).join(" · "))];
}

/** What to say of a selection for which the server has no reasons. */
export function withoutReasons({ timeline: { network, controllers }, controller: c }) {
  if (!controllers[c]) return "The plan changes nothing here.";
  const last = controllers[c].last_period;
  return last < network.periods
    ? `It retires after ${network.periodName(last)}, so whatever is on it must leave. That date is given, not planned.`
    : "The plan does not buy, upgrade or switch off this controller.";
}

/** `reasons` are the nodes that say why. */
export function siteDetails({ timeline, looks, period, site: s }, reasons) {
  const { network, controllers } = timeline;
  const site = network.sites[s];
  const own = [...network.transceiversAt(s)];
  const carrier = (c) => {
    if (c < 0) return c === ABSENT ? "not in service" : el("b", { class: "plan-missing" }, "unconnected");
    return link("controller", controllers[c].id, lookIcon(looks[c]), controllers[c].id);
  };
  const history = timeline.periods.flatMap((_, p) => {
    const carriers = [...timeline.carriersOf(s, p).toSorted()];
    if (p && String(carriers) === String(timeline.carriersOf(s, p - 1).toSorted())) return [];
    return [[p ? `From ${network.periodName(p)}` : "Today", ...(carriers.length ? carriers : [ABSENT]).map(carrier)]];
  });
  const transceiver = (t) => {
    const c = timeline.periods[period].links[t];
    const load = network.resources.flatMap((resource, r) => {
      const amount = network.transceiverLoads[period][t * network.resources.length + r];
      return amount && c !== ABSENT ? [resource ? `${number(amount)} ${resource}` : `load ${number(amount)}`] : [];
    });
    return [[network.transceivers[t].id, ...load].join(" · "), carrier(c)];
  };
  const traits = [`Site in ${site.area}`, network.isWhole(s) && "moves whole", site.safe === false && "unsafe"];
  return [
    ...heading(traits, site.id),
    pairs([...history, ...ownColumns(site)]),
    ...reasons,
    el("h4", {}, `Transceivers, ${network.periodName(period)}`),
    pairs(own.slice(0, MOST_LISTED).map(transceiver)),
    ...(own.length > MOST_LISTED ? [note(`and ${number(own.length - MOST_LISTED)} more`)] : []),
  ];
}

export function controllerDetails({ timeline, looks, period, controller: c }, reasons) {
  const { network } = timeline;
  const controller = timeline.controllers[c];
  const name = (p) => network.periodName(p);
  const sites = new Set();
  let transceivers = 0;
  timeline.periods[period].links.forEach((carrier, t) => {
    if (carrier === c && ++transceivers) sites.add(network.siteOf[t]);
  });
  const release = timeline.steps(c, period).reduce((last, step) => step.release ?? last, controller.release);
  const uses = timeline.usage(c, period).uses.filter((use) => use.load || use.capacity < Infinity);
  const now = [
    ["Carries", `${counted(transceivers, "transceiver")} at ${counted(sites.size, "site")}`],
    ...uses.map((use) => [use.resource || "Load", loadText({ ...use, resource: "" })]),
  ];
  const facts = [
    ...(timeline.isOn(c, period) ? now : [[name(period), period < timeline.offFrom[c] ? "not in service" : "off"]]),
    controller.model && ["Bought", `${controller.model}, for ${name(controller.first_period)}`],
    timeline.upgradedIn[c].length && [
      "Upgraded",
      timeline.upgradedIn[c]
        .toSorted((a, b) => a - b)
        .map(name)
        .join(", "),
    ],
    timeline.offFrom[c] < Infinity && ["Switched off", name(timeline.offFrom[c])],
    controller.last_period < network.periods && ["Retires after", name(controller.last_period)],
    controller.running_cost && ["Running cost", `${number(controller.running_cost)} a period`],
    ...ownColumns(controller),
  ];
  const rows = timeline.periods.slice(1).map((_, n) => {
    const cells = timeline.isOn(c, n + 1) ? loadCells(timeline.usage(c, n + 1)) : ["", "off"];
    return [link("period", String(n + 1), name(n + 1)), ...cells];
  });
  const traits = [`Controller in ${controller.area}`, controller.provider, release != null && `release ${release}`];
  return [
    ...heading(traits, lookIcon(looks[c]), controller.id),
    pairs(facts.filter(Boolean)),
    ...reasons,
    el("h4", {}, "Load by period"),
    chart(["Period", "Capacity", "Used"], rows, period - 1),
  ];
}
