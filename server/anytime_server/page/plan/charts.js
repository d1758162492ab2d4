// Load by controller, and money by period.

import { el } from "../dom.js";
import { lookIcon } from "./marks.js";
import { bar, counted, link, loadText, note, number, percent } from "./parts.js";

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
  const flag = overMargin ? [el("span", { class: "plan-flag", role: "img", "aria-label": "over its margin" }, "▲")] : [];
  return [bar(fullest.share, margin, overMargin), el("span", {}, ...flag, percent(fullest.share))];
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
  const more = el("button", { type: "button", class: "plan-link", "data-action": "more" }, "Show more");
  return [
    el("h3", {}, "Load by controller"),
    note(`${when}: ${counted(all.length, "controller")}, ${margins}. The tick marks the margin.`),
    chart(
      ["Controller", network.resources.length > 1 ? "Fullest resource" : "Capacity", "Used", "Load"],
      rows,
      shown.findIndex(({ c }) => c === controller),
    ),
    ...(all.length > most ? [more] : []),
  ];
}

/** `spendings` is an incumbent's `money`. */
export function money({ timeline, period }, spendings) {
  const sum = (key) => spendings.reduce((total, spending) => total + (spending[key] ?? 0), 0);
  const most = Math.max(1, ...spendings.map(({ spent = 0, budget }) => Math.max(spent, budget ?? 0))) * 1.03;
  const rows = spendings.map(({ period: p, spent = 0, budget, running = 0 }) => [
    link("period", String(p), timeline.network.periodName(p)),
    bar(spent / most, (budget ?? Infinity) / most, false),
    budget == null ? number(spent) : `${number(spent)} of ${number(budget)}`,
    number(running),
  ]);
  const hasBudget = spendings.some(({ budget }) => budget != null);
  const total = `${number(sum("spent") + sum("running"))} in all`;
  const parts = `${number(sum("spent"))} on orders, upgrades and moves, and ${number(sum("running"))} to run`;
  return [
    el("h3", {}, "Money by period"),
    note(`${total}: ${parts}.${hasBudget ? " The tick marks the budget." : ""}`),
    chart(
      ["Period", hasBudget ? "Against the budget" : "Spending", "Spent", "Running"],
      rows,
      spendings.findIndex((spending) => spending.period === period),
    ),
  ];
}
