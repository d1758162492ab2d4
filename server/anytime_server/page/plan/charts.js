// Load by controller, and money by period.

import { el } from "../dom.js";
import { counted } from "../words.js";
import { lookIcon } from "./marks.js";
import { bar, link, loadText, note, number, percent } from "./parts.js";

/** A table of bars. The first cell of each row names it. */
export function chart(headings, rows, current = -1) {
  const row = ([name, ...cells], n) =>
    el(
      "tr",
      n === current ? { "aria-current": "true" } : {},
      el("th", { scope: "row" }, name),
      ...cells.map((cell) => el("td", {}, cell)),
    );
  const head = el("tr", {}, ...headings.map((text) => el("th", { scope: "col" }, text)));
  return el("table", { class: "plan-chart" }, el("thead", {}, head), el("tbody", {}, ...rows.map(row)));
}

/** The cells of a bar of load, and of its share. */
export function loadCells({ fullest, margin, overMargin }) {
  const flag = overMargin
    ? [el("span", { class: "plan-flag", role: "img", "aria-label": "over its margin" }, "▲")]
    : [];
  return [bar(fullest.share, margin), el("span", {}, ...flag, percent(fullest.share))];
}

export function loads({ timeline, looks, period, controller }, most) {
  const { network, controllers } = timeline;
  const on = [...controllers.keys()].filter((c) => timeline.isOn(c, period));
  const all = on.map((c) => ({ c, ...timeline.usage(c, period) })).sort((a, b) => b.fullest.share - a.fullest.share);
  const over = all.filter((usage) => usage.overMargin).length;
  const shown = all.slice(0, most);
  const rows = shown.map(({ c, ...usage }) => [
    link("controller", controllers[c].id, lookIcon(looks[c]), controllers[c].id),
    ...loadCells(usage),
    loadText(usage.fullest),
  ]);
  const when = period ? network.periodName(period) : `Today, with the loads of ${network.periodName(1)}`;
  const margins = over ? `${number(over)} over the safety margin (▲)` : "none over the safety margin";
  const tick = shown.some(({ margin }) => margin < 1) ? " The tick marks the margin." : "";
  const more = el("button", { type: "button", class: "plan-link", "data-action": "more" }, "Show more");
  return [
    el("h3", {}, "Load by controller"),
    note(`${when}: ${counted(all.length, "controller")}, ${margins}.${tick}`),
    chart(
      ["Controller", network.resources.length > 1 ? "Fullest resource" : "Capacity", "Used", "Load"],
      rows,
      shown.findIndex(({ c }) => c === controller),
    ),
    ...(all.length > most ? [more] : []),
  ];
}

/** `spendings` is an incumbent's `money`. Where there is no budget to hold spending against, a bar is the whole cost. */
export function money({ timeline, period }, spendings) {
  const hasBudget = spendings.some(({ budget }) => budget != null);
  const length = ({ spent, running }) => (hasBudget ? spent : spent + running);
  const most = 1.03 * Math.max(1, ...spendings.map((each) => Math.max(length(each), each.budget ?? 0)));
  const rows = spendings.map((each) => [
    link("period", String(each.period), timeline.network.periodName(each.period)),
    bar(length(each) / most, (each.budget ?? Infinity) / most, (each.budget ?? 0) / most),
    each.budget == null ? number(each.spent) : `${number(each.spent)} of ${number(each.budget)}`,
    number(each.running),
  ]);
  const [spent, running] = ["spent", "running"].map((key) => spendings.reduce((sum, each) => sum + each[key], 0));
  const parts = `${number(spent)} for orders, upgrades and moves, ${number(running)} for running and links`;
  return [
    el("h3", {}, "Money by period"),
    note(`${number(spent + running)} in all: ${parts}.`),
    chart(
      ["Period", hasBudget ? "Spent, against the budget" : "Spent and running", "Spent", "Running"],
      rows,
      spendings.findIndex((each) => each.period === period),
    ),
  ];
}
