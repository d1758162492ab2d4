// The view of a plan: a map with a slider for the period, what is selected, loads and money.

import { el, setText } from "../dom.js";
import { changes, legend } from "./changes.js";
import { loads, money } from "./charts.js";
import { controllerDetails, siteDetails, withoutReasons } from "./details.js";
import { Layout } from "./layout.js";
import { looksOf } from "./looks.js";
import { SiteMap } from "./map.js";
import { NONE, Network } from "./network.js";
import { renew } from "./parts.js";
import { Reasons } from "./reasons.js";
import { searchBox } from "./search.js";
import { Timeline } from "./timeline.js";

const FIRST_LOADS = 8;
const MOST_LETTERS = 60; // Of the periods' names, for all to stand under the slider.
const SETTLE = 80; // Milliseconds. The map follows the slider at once, and the panels when it has paused this long.
const REST = 3; // After a new plan, the next waits this many times as long as it took to draw.

export class PlanView {
  #slider = el("input", { type: "range", min: "0", max: "1", step: "1", "aria-label": "Period" });
  #stops = el("div", { class: "plan-stops", "aria-hidden": "true" });
  #periodName = el("h3", { class: "plan-period" });
  #legend = el("ul", { class: "plan-legend", "aria-label": "Legend" });
  #side = el("section", { class: "plan-side", tabindex: "-1", "aria-label": "Details" });
  #loads = el("section", { class: "card plan-loads", tabindex: "-1" });
  #money = el("section", { class: "card plan-money", tabindex: "-1", hidden: "" });
  #root;
  #map;
  #explain;
  #onTimeline;
  #reasons;
  #network = null;
  #layout = null;
  #earlierLooks;
  #shown = null; // The incumbent, with all that is worked out from it.
  #waiting = null;
  #isResting = false;
  #selection = null;
  #loadsListed = FIRST_LOADS;
  #frame = 0;
  #arePanelsStale = false;
  #settling = 0;

  /** `explain(ids)` gives a promise of texts. `onTimeline` hears of each plan that is drawn. */
  constructor(container, { explain, onTimeline }) {
    this.#onTimeline = onTimeline;
    this.#explain = explain;
    this.#map = new SiteMap({ changed: () => this.#repaint(), selected: (found) => this.#select(found) });
    const search = searchBox(() => this.#shown?.timeline);
    const slider = el("div", { class: "plan-slider" }, this.#slider, this.#stops);
    const tools = el("div", { class: "plan-tools" }, this.#periodName, slider, search);
    const main = el("section", { class: "card plan-main" }, tools, this.#map.node, this.#side, this.#legend);
    this.#root = el("div", { class: "plan-view", hidden: "" }, main, this.#loads, this.#money);
    this.#slider.addEventListener("input", () => this.#slid());
    this.#root.addEventListener("click", (event) => this.#clicked(event.target.closest("button")?.dataset ?? {}));
    this.#root.addEventListener("keydown", (event) => event.key === "Escape" && this.#select(null));
    container.append(this.#root);
  }

  /** Shows today's network, until there is a plan. */
  setProblem(problem) {
    this.#network = new Network(problem);
    this.#layout = new Layout(this.#network);
    this.#earlierLooks = new Map();
    this.#reasons = new Reasons(this.#explain, () => this.#refresh());
    this.#selection = this.#waiting = null;
    this.#loadsListed = FIRST_LOADS;
    Object.assign(this.#slider, { max: problem.periods, value: 0, disabled: true });
    const names = Array.from({ length: problem.periods + 1 }, (_, period) => this.#network.periodName(period));
    const stops = names.join("").length <= MOST_LETTERS ? names : [names[0], names.at(-1)];
    renew(this.#stops, ...stops.map((name) => el("span", {}, name)));
    this.#take({ plan: null });
    this.#root.hidden = false;
    this.#map.camera.fit(this.#layout.bounds);
    this.#refresh();
  }

  /** May be called at any rate: only the newest plan is drawn. */
  setPlan(incumbent) {
    this.#waiting = incumbent;
    if (!this.#isResting) this.#repaint();
  }

  #take({ plan, money: spendings = [] }) {
    const timeline = new Timeline(this.#network, plan ?? {});
    const layout = this.#layout;
    const looks = looksOf(timeline, layout.pairs, this.#earlierLooks);
    this.#shown = { plan, spendings, timeline, layout, looks, places: layout.placeControllers(timeline) };
    if (plan) this.#onTimeline?.(timeline);
    if (plan && this.#slider.disabled) Object.assign(this.#slider, { disabled: false, value: 1 });
    this.#arePanelsStale = true;
  }

  #slid() {
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.#refresh(), SETTLE);
    this.#repaint();
  }

  #clicked({ kind, id, action }) {
    if (action === "more") this.#loadsListed *= 4;
    else if (action === "close") this.#select(null);
    else if (kind === "period") this.#slider.value = this.#slider.disabled ? 0 : id;
    else if (kind) {
      this.#select({ kind, id });
      const { layout, places, site, controller } = this.#scene();
      if (site !== NONE) this.#map.camera.reveal(layout.x[site], layout.y[site]);
      if (controller !== NONE) this.#map.camera.reveal(...places[controller]);
      this.#side.scrollIntoView({ block: "nearest" });
    } else return;
    this.#refresh();
  }

  #select(selection) {
    if (this.#side.contains(document.activeElement)) this.#side.focus({ preventScroll: true });
    this.#selection = selection;
    this.#side.scrollTop = 0;
    this.#refresh();
  }

  #scene() {
    const selected = (kind, index) => (this.#selection?.kind === kind ? (index.get(this.#selection.id) ?? NONE) : NONE);
    return {
      ...this.#shown,
      period: this.#slider.valueAsNumber,
      site: selected("site", this.#network.siteIndex),
      controller: selected("controller", this.#shown.timeline.controllerIndex),
    };
  }

  #refresh() {
    this.#arePanelsStale = true;
    this.#repaint();
  }

  #repaint() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.#network) this.#draw();
    });
  }

  #draw() {
    const begun = performance.now();
    const incumbent = this.#isResting ? null : this.#waiting;
    if (incumbent) {
      this.#waiting = null;
      this.#take(incumbent);
    }
    const scene = this.#scene();
    const name = this.#network.periodName(scene.period);
    setText(this.#periodName, name);
    this.#slider.setAttribute("aria-valuetext", name);
    if (this.#arePanelsStale) this.#fillPanels(scene);
    this.#map.draw(scene);
    if (incumbent) this.#rest(REST * (performance.now() - begun));
  }

  #rest(milliseconds) {
    this.#isResting = true;
    setTimeout(() => {
      this.#isResting = false;
      if (this.#waiting) this.#repaint();
    }, milliseconds);
  }

  #fillPanels(scene) {
    const { plan, spendings, site, controller } = scene;
    this.#arePanelsStale = false;
    const details = site !== NONE ? siteDetails : controller !== NONE ? controllerDetails : null;
    const reasons = details && plan ? this.#reasons.about(this.#selection.id, plan, withoutReasons(scene)) : [];
    renew(this.#side, ...(details ? details(scene, reasons) : changes(scene)));
    renew(this.#legend, ...legend(scene));
    renew(this.#loads, ...loads(scene, this.#loadsListed));
    this.#money.hidden = !spendings.length;
    renew(this.#money, ...(spendings.length ? money(scene, spendings) : []));
  }
}
