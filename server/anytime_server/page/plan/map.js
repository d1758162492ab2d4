// The map's canvas with its buttons, and what lies under a pointer.

import { button, el } from "../dom.js";
import { Camera } from "./camera.js";
import { LOOKS } from "./looks.js";
import { inService } from "./network.js";
import { Painting } from "./painting.js";

const HELP = "Map. Arrow keys pan, plus and minus zoom, 0 shows all, and Enter selects what is nearest the middle.";

export class SiteMap {
  #canvas = el("canvas", { tabindex: "0", role: "application", "aria-label": HELP });
  #scene = null;
  #far = el("p", { class: "muted plan-far", hidden: true }, "Zoom in to see controllers");

  /** `changed` asks for a call of `draw`. `selected` gets a kind and an id, or null. */
  constructor({ changed, selected }) {
    const canvas = this.#canvas;
    this.camera = new Camera(canvas, {
      moved: changed,
      tapped: (x, y, within) => selected(this.#nearest(x, y, within)),
      hovered: (x, y) => (canvas.title = this.#nearest(x, y, 18)?.id ?? ""),
    });
    const control = (text, label, action) => button(text, action, { "aria-label": label, title: label });
    const zoom = el(
      "div",
      { class: "plan-zoom" },
      control("+", "Zoom in", () => this.camera.zoom(1.6)),
      control("−", "Zoom out", () => this.camera.zoom(1 / 1.6)),
      control("Fit", "Fit the whole network", () => this.camera.fit()),
    );
    this.node = el("div", { class: "plan-map" }, canvas, el("div", { class: "plan-sight" }), this.#far, zoom);
    new ResizeObserver(changed).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", changed);
  }

  draw(scene) {
    const canvas = this.#canvas;
    const { clientWidth: width, clientHeight: height } = canvas;
    this.#scene = scene;
    if (!width) return;
    if (width !== this.camera.width || height !== this.camera.height) this.camera.resize(width, height);
    const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    const pen = canvas.getContext("2d");
    pen.setTransform(across / width, 0, 0, down / height, 0, 0);
    const painting = new Painting(pen, this.camera, coloursOf(canvas), scene);
    painting.paint();
    this.#far.hidden = painting.inDetail;
    canvas.classList.toggle("plan-zoomed", !this.camera.isFitted);
  }

  #nearest(across, down, within) {
    if (!this.#scene) return null;
    const { timeline, layout, places, period } = this.#scene;
    const { left, top, scale } = this.camera;
    let found = null;
    const consider = (kind, { id }, x, y, radius) => {
      const distance = Math.hypot(left + x * scale - across, top + y * scale - down) - radius;
      if (distance < within) [found, within] = [{ kind, id }, distance];
    };
    timeline.network.sites.forEach((site, s) => consider("site", site, layout.x[s], layout.y[s], 0));
    timeline.controllers.forEach((controller, c) => {
      if (inService(controller, period)) consider("controller", controller, ...places[c], this.#far.hidden ? 6 : 0);
    });
    return found;
  }
}

function coloursOf(canvas) {
  const style = getComputedStyle(canvas);
  const named = (name) => style.getPropertyValue(`--${name}`);
  const names = ["bg", "panel", "ink", "muted", "line", "accent", "good", "warn", "bad"];
  return {
    ...Object.fromEntries(names.map((name) => [name, named(name)])),
    looks: Array.from({ length: LOOKS }, (_, look) => named(`look-${look}`)),
    font: style.fontFamily,
  };
}
