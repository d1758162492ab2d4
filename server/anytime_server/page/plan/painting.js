// One picture of the map. The more sites are in sight, the plainer each is drawn.

import { NEAR } from "./camera.js";
import { shapeOf } from "./looks.js";
import { markImage } from "./marks.js";
import { NONE, inService } from "./network.js";
import { paintOverview } from "./overview.js";

const MOST_IN_DETAIL = 2500; // Sites.
const FEW = 60; // Changes of one kind, for each to have an arrow or a large mark.
const MOST_LABELS = 120;
const FADED = 0.4;

export class Painting {
  #badges = {};

  /** A scene has `timeline`, `layout`, `places`, `looks`, `period`, and the selected `site` and `controller`. */
  constructor(pen, camera, colours, scene) {
    Object.assign(this, scene, { pen, camera, colours });
    const { x, y } = this.layout;
    this.now = this.timeline.periods[this.period];
    this.x = new Float64Array(x.length);
    this.y = new Float64Array(y.length);
    this.seen = [];
    for (let s = 0; s < x.length; s++) {
      this.x[s] = camera.left + x[s] * camera.scale;
      this.y[s] = camera.top + y[s] * camera.scale;
      if (camera.sees(x[s], y[s], 1.2 * camera.scale)) this.seen.push(s);
    }
    this.inDetail = this.seen.length <= MOST_IN_DETAIL;
    const hasGround = this.layout.pairs.length > 0;
    this.radius = Math.max(2, Math.min(camera.scale * (hasGround ? 0.12 : 0.26), hasGround ? 6 : 9));
  }

  paint() {
    const { pen, camera } = this;
    pen.clearRect(0, 0, camera.width, camera.height);
    pen.lineJoin = pen.lineCap = "round";
    pen.textBaseline = "middle";
    this.#boxes();
    if (this.inDetail) {
      const holders = this.#holders();
      this.#territories(holders);
      this.#borders(holders);
      this.#spokes();
      this.#sites();
      this.#moves();
    } else paintOverview(this);
    this.#controllers();
    if (this.site !== NONE) this.#halo(this.x[this.site], this.y[this.site], this.radius + 9);
  }

  #placeOf(c) {
    const { left, top, scale } = this.camera;
    return [left + this.places[c][0] * scale, top + this.places[c][1] * scale];
  }

  #colourOf(c) {
    return c === NONE ? this.colours.bad : this.colours.looks[this.looks[c]];
  }

  #strength(c) {
    return this.controller === NONE || c === this.controller ? 1 : FADED;
  }

  #stroke(colour, width, alpha = 1) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha }).stroke();
  }

  #fill(colour, alpha = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: alpha }).fill();
  }

  #circle(x, y, radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  #shape(c, x, y, radius) {
    this.pen.beginPath();
    for (const [dx, dy] of shapeOf(this.looks[c])) this.pen.lineTo(x + dx * radius, y + dy * radius);
    this.pen.closePath();
  }

  #halo(x, y, radius) {
    this.#circle(x, y, radius);
    this.#stroke(this.colours.panel, 6);
    this.#stroke(this.colours.accent, 3);
  }

  #badge(kind, x, y, radius) {
    const image = (this.#badges[`${kind} ${radius}`] ??= markImage(kind, radius * devicePixelRatio, this.colours));
    const size = image.width / devicePixelRatio;
    this.pen.globalAlpha = 1;
    this.pen.drawImage(image, Math.round(x - size / 2), Math.round(y - size / 2), size, size);
  }

  #boxes() {
    const { pen, camera, colours } = this;
    const { scale } = camera;
    Object.assign(pen, { font: `600 ${scale < 20 ? 10 : 13}px ${colours.font}`, textAlign: "left" });
    for (const { area, left, top, width, height } of this.layout.boxes.values()) {
      if (!camera.sees(left, top, Math.max(width, height) * scale)) continue;
      const [x, y] = [camera.left + left * scale, camera.top + top * scale];
      Object.assign(pen, { fillStyle: colours.panel, globalAlpha: 1 });
      if (scale < 9) {
        pen.fillRect(x, y, width * scale, height * scale);
        continue;
      }
      pen.beginPath();
      pen.roundRect(x, y, width * scale, height * scale, 8);
      pen.fill();
      this.#stroke(colours.line, 1);
      pen.fillStyle = colours.muted;
      pen.fillText(area, x + 0.4 * scale, y + 0.5 * scale, (width - 0.8) * scale);
    }
  }

  /** By site, whose ground it stands on. One that is not in service leaves its ground to a neighbour. */
  #holders() {
    const { home } = this.now;
    const { x, y } = this;
    const holders = home.slice();
    for (const s of this.seen) {
      if (this.timeline.carriersOf(s, this.period).length) continue;
      const served = (this.layout.cells[s] ?? []).filter((other, k) => k % 3 === 2 && home[other] >= 0);
      const distance = (other) => Math.hypot(x[other] - x[s], y[other] - y[s]);
      holders[s] = home[served.sort((a, b) => distance(a) - distance(b))[0]] ?? NONE;
    }
    return holders;
  }

  #territories(holders) {
    const { pen, x, y } = this;
    const { cells } = this.layout;
    const { scale } = this.camera;
    const held = this.seen.filter((s) => cells[s] && holders[s] !== NONE);
    for (const [c, sites] of Map.groupBy(held, (s) => holders[s])) {
      pen.beginPath();
      for (const s of sites) {
        const cell = cells[s];
        pen.moveTo(x[s] + cell[0] * scale, y[s] + cell[1] * scale);
        for (let k = 3; k < cell.length; k += 3) pen.lineTo(x[s] + cell[k] * scale, y[s] + cell[k + 1] * scale);
      }
      this.#fill(this.#colourOf(c), 0.24 * this.#strength(c));
    }
  }

  #borders(holders) {
    const { pen, x, y } = this;
    const { scale } = this.camera;
    pen.beginPath();
    for (const s of this.seen) {
      const cell = this.layout.cells[s] ?? [];
      for (let k = 0; k < cell.length; k += 3) {
        if (cell[k + 2] < s || holders[cell[k + 2]] === holders[s]) continue;
        const next = (k + 3) % cell.length;
        pen.moveTo(x[s] + cell[k] * scale, y[s] + cell[k + 1] * scale);
        pen.lineTo(x[s] + cell[next] * scale, y[s] + cell[next + 1] * scale);
      }
    }
    this.#stroke(this.colours.bg, scale < 20 ? 1 : 2.5);
  }

  /** The links of what is selected. */
  #spokes() {
    const { pen, timeline, period, site, controller } = this;
    const spoke = (s, c) => {
      pen.beginPath();
      pen.moveTo(this.x[s], this.y[s]);
      pen.lineTo(...this.#placeOf(c));
      this.#stroke(this.#colourOf(c), site === NONE ? 1.2 : 2, 0.8);
    };
    if (site !== NONE) for (const c of timeline.carriersOf(site, period)) if (c !== NONE) spoke(site, c);
    if (controller === NONE) return;
    for (let s = 0; s < this.x.length; s++)
      if (timeline.carriersOf(s, period).includes(controller)) spoke(s, controller);
  }

  /** A shape for each of a site's controllers. One that is not in service is a small ring. */
  #sites() {
    for (const s of this.seen) {
      const carriers = this.timeline.carriersOf(s, this.period);
      const isSplit = carriers.length > 1;
      const radius = this.radius * (isSplit ? 0.72 : 1);
      if (!carriers.length) {
        this.#circle(this.x[s], this.y[s], 0.55 * radius);
        this.#stroke(this.colours.muted, 1, 0.6);
      }
      carriers.forEach((c, n) => {
        const angle = (2 * Math.PI * n) / carriers.length;
        const x = this.x[s] - isSplit * radius * 1.05 * Math.cos(angle);
        const y = this.y[s] - isSplit * radius * 1.05 * Math.sin(angle);
        if (c === NONE) return this.#badge("unconnected", x, y, Math.max(radius, 4) + 1);
        this.#shape(c, x, y, radius);
        this.#fill(this.#colourOf(c), this.#strength(c));
      });
    }
  }

  /** A ring around each site that moves, and an arrow to its new controller if there are few. */
  #moves() {
    const { colours, layout, x, y } = this;
    const moves = this.now.moves.filter(({ site }) => this.camera.sees(layout.x[site], layout.y[site], 0));
    const radius = this.radius * 1.3 + 3;
    for (const { site, from, to } of moves) {
      const strength = Math.max(this.#strength(from), this.#strength(to));
      this.#circle(x[site], y[site], radius);
      this.#stroke(colours.ink, 1.6, strength);
      if (moves.length <= FEW) this.#arrow(x[site], y[site], radius, this.#placeOf(to), strength);
    }
  }

  #arrow(x, y, start, [toX, toY], strength) {
    const { pen } = this;
    const end = Math.hypot(toX - x, toY - y) - 14;
    if (end < start + 6) return;
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(toY - y, toX - x));
    pen.beginPath();
    pen.moveTo(start, 0);
    pen.lineTo(end, 0);
    pen.moveTo(end - 5, -3);
    pen.lineTo(end, 0);
    pen.lineTo(end - 5, 3);
    this.#stroke(this.colours.ink, 1.1, 0.55 * strength);
    pen.restore();
  }

  #controllers() {
    const { timeline, period, colours, camera } = this;
    const isSeen = (c) => camera.sees(this.places[c][0], this.places[c][1], 20);
    const radius = Math.max(4, Math.min(camera.scale * 0.36, 9));
    const seen = this.inDetail ? [...this.places.keys()] : [];
    const shown = seen.filter((c) => isSeen(c) && inService(timeline.controllers[c], period));
    const selectedLast = shown.toSorted((a, b) => (a === this.controller) - (b === this.controller));
    for (const c of selectedLast) {
      const isOn = timeline.isOn(c, period);
      this.#shape(c, ...this.#placeOf(c), radius);
      this.#stroke(colours.panel, 5);
      this.#fill(isOn ? this.#colourOf(c) : colours.panel);
      this.#stroke(isOn ? colours.ink : colours.muted, 1.5);
    }
    if (this.controller !== NONE) this.#halo(...this.#placeOf(this.controller), radius + 8);
    if (shown.length <= MOST_LABELS && camera.scale >= NEAR) this.#labels(shown, radius);
    for (const kind of ["upgrades", "purchases", "switchOffs"]) {
      for (const c of this.now[kind].filter(isSeen)) {
        const [x, y] = this.#placeOf(c);
        if (this.inDetail) this.#badge(kind, x + radius + 2, y - radius, Math.max(radius - 1, 6));
        else this.#badge(kind, x, y, this.now[kind].length > FEW ? 4.5 : 7);
      }
    }
  }

  /** Under its controller, or else over it, or left out where both would cover something. */
  #labels(controllers, radius) {
    const { pen, colours } = this;
    const taken = controllers.map((c) => this.#placeOf(c)).map(([x, y]) => ({ x, y, half: radius }));
    Object.assign(pen, { font: `600 11px ${colours.font}`, textAlign: "center", globalAlpha: 1, lineWidth: 3.5 });
    for (const c of controllers) {
      const { id } = this.timeline.controllers[c];
      const text = id.length > 24 ? `${id.slice(0, 23)}…` : id;
      const [x, middle] = this.#placeOf(c);
      const half = pen.measureText(text).width / 2 + 1;
      const isFree = (y) => taken.every((o) => Math.abs(o.x - x) > o.half + half || Math.abs(o.y - y) > 13);
      const y = [middle + radius + 10, middle - radius - 10].find(isFree);
      if (y === undefined) continue;
      taken.push({ x, y, half });
      pen.strokeStyle = colours.panel;
      pen.fillStyle = this.timeline.isOn(c, this.period) ? colours.ink : colours.muted;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }
}
