// Where things stand on the map, in units of the usual distance between sites.
// Sites without a position stand in a box for their area, beside those that have one.

import { NONE } from "./network.js";
import { territoriesOf } from "./territories.js";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const BOX = { title: 1, controllerWidth: 1.6, controllerHeight: 1.6, padding: 0.4, gap: 0.5, aspect: 2.2 };

const hasPosition = (unit) => unit.lat != null && unit.lon != null;

export class Layout {
  #project = null;
  #centres = new Map();

  constructor(network) {
    const { sites } = network;
    const placed = [...sites.keys()].filter((s) => hasPosition(sites[s]));
    this.x = new Float64Array(sites.length);
    this.y = new Float64Array(sites.length);
    this.boxes = new Map();
    this.bounds = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
    if (placed.length) this.#placeOnGround(network, placed);
    this.#placeInBoxes(network);
    if (this.bounds.left === Infinity) this.#include(0, 0, 1);
    Object.assign(this, territoriesOf(placed, this.x, this.y));
  }

  #include(x, y, room) {
    const { bounds } = this;
    bounds.left = Math.min(bounds.left, x - room);
    bounds.right = Math.max(bounds.right, x + room);
    bounds.top = Math.min(bounds.top, y - room);
    bounds.bottom = Math.max(bounds.bottom, y + room);
  }

  #placeOnGround({ sites, controllers }, placed) {
    this.#project = projection(placed.map((s) => sites[s]));
    const spread = spreader(0.06);
    for (const s of placed) {
      [this.x[s], this.y[s]] = spread(this.#project(sites[s]));
      this.#include(this.x[s], this.y[s], 1.2);
    }
    for (const [area, own] of Map.groupBy(placed, (s) => sites[s].area)) this.#centres.set(area, this.#middleOf(own));
    for (const controller of controllers.filter(hasPosition)) this.#include(...this.#project(controller), 1);
  }

  #middleOf(sites) {
    return [this.x, this.y].map((axis) => sites.reduce((sum, s) => sum + axis[s], 0) / sites.length);
  }

  #isOnGround(controller) {
    return this.#centres.has(controller.area) || (this.#project !== null && hasPosition(controller));
  }

  #placeInBoxes(network) {
    const { sites } = network;
    const homeless = [...sites.keys()].filter((s) => !hasPosition(sites[s]));
    const sitesIn = Map.groupBy(homeless, (s) => sites[s].area);
    const controllersIn = Map.groupBy(
      network.controllers.filter((controller) => !this.#isOnGround(controller)),
      (controller) => controller.area,
    );
    const areas = [...new Set([...sitesIn.keys(), ...controllersIn.keys()])];
    const columns = Math.max(6, Math.ceil(1.75 * Math.sqrt(homeless.length / areas.length)));
    const width = columns + 2 * BOX.padding;
    const boxes = areas.map((area) => {
      const shelves = Math.ceil(((controllersIn.get(area)?.length ?? 0) * BOX.controllerWidth) / width);
      const head = BOX.title + Math.max(shelves, this.#centres.has(area) ? 0 : 1) * BOX.controllerHeight;
      const rows = Math.ceil((sitesIn.get(area)?.length ?? 0) / columns);
      return { area, width, shelves: Math.max(shelves, 1), head, height: head + rows + BOX.padding };
    });
    const stacked = boxes.reduce((sum, box) => sum + box.height + BOX.gap, 0);
    const across = Math.max(1, Math.round(Math.sqrt((BOX.aspect * stacked) / (width + BOX.gap))));
    const left = this.#project ? this.bounds.right + BOX.gap : 0;
    let top = this.#project ? this.bounds.top : 0;
    const today = (s) => network.transceiversAt(s).reduce((most, t) => Math.max(most, network.today[t]), NONE) >>> 0;
    for (let n = 0; n < boxes.length; n += across) {
      const row = boxes.slice(n, n + across);
      const height = Math.max(...row.map((box) => box.height));
      row.forEach((box, k) => {
        Object.assign(box, { left: left + k * (width + BOX.gap), top, height });
        this.boxes.set(box.area, box);
        this.#include(box.left, top, 0);
        this.#include(box.left + width, top + height, 0);
        const own = (sitesIn.get(box.area) ?? []).map((s) => [today(s), s]).sort((a, b) => a[0] - b[0]);
        own.forEach(([, s], place) => {
          this.x[s] = box.left + BOX.padding + 0.5 + (place % columns);
          this.y[s] = top + box.head + 0.5 + Math.floor(place / columns);
        });
      });
      top += height + BOX.gap;
    }
  }

  /** Each controller's [x, y]: its own position, or amid the sites that it serves, or at the head of its area's box. */
  placeControllers({ controllers, periods }) {
    const served = controllers.map((controller) => (hasPosition(controller) ? null : []));
    for (const { home } of this.#project ? periods : []) {
      for (let s = 0; s < home.length; s++) if (this.cells[s]) served[home[s]]?.push(s);
    }
    const spread = spreader(0.6);
    const ground = this.x.length; // Each site has about a square unit.
    const setApart = separator(Math.max(0.6, 0.35 * Math.sqrt(ground / Math.max(controllers.length, 10))));
    const places = controllers.map((controller, c) => {
      if (!this.#isOnGround(controller)) return null;
      if (hasPosition(controller)) return spread(this.#project(controller));
      return setApart(served[c].length ? this.#middleOf(served[c]) : this.#centres.get(controller.area));
    });
    const shelved = [...places.keys()].filter((c) => !places[c]);
    for (const [area, own] of Map.groupBy(shelved, (c) => controllers[c].area)) {
      const box = this.boxes.get(area);
      const across = Math.ceil(own.length / box?.shelves);
      own.forEach((c, n) => {
        // An area with no box and no site is known only by its controllers' positions.
        places[c] = box
          ? [
              box.left + (((n % across) + 0.5) * box.width) / across,
              box.top + BOX.title + (Math.floor(n / across) + 0.3) * BOX.controllerHeight,
            ]
          : spread(places[controllers.findIndex((other) => other.area === area)] ?? [0, 0]);
      });
    }
    return places;
  }
}

/** From degrees to the map's units. A few stray positions do not change the scale. */
function projection(sites) {
  const middle = (key) => {
    const values = Float64Array.from(sites, (site) => site[key]).sort();
    const stray = Math.floor(values.length / 50);
    return [values[values.length >> 1], values.at(-1 - stray) - values[stray]];
  };
  const [[lat, height], [lon, degreesWide]] = [middle("lat"), middle("lon")];
  const squeeze = Math.max(Math.cos((lat * Math.PI) / 180), 0.05);
  const width = degreesWide * squeeze;
  const unit = Math.max(Math.sqrt((width * height) / sites.length), Math.max(width, height) / sites.length) || 0.01;
  return (place) => [((place.lon - lon) * squeeze) / unit, (lat - place.lat) / unit];
}

/** A function that moves a point along a spiral until it is `gap` from all those before it. */
function separator(gap) {
  const taken = [];
  const turns = new Map(); // By spot, how far its spiral is known to be full.
  return ([x, y]) => {
    const spot = `${Math.round(x / gap)} ${Math.round(y / gap)}`;
    for (let n = turns.get(spot) ?? 0; ; n++) {
      const [reach, angle] = [0.5 * gap * Math.sqrt(n), n * GOLDEN_ANGLE];
      const point = [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
      if (taken.some(([a, b]) => (a - point[0]) ** 2 + (b - point[1]) ** 2 < gap ** 2)) continue;
      taken.push(point);
      turns.set(spot, n);
      return point;
    }
  };
}

/** A function that sets points on a spiral if their spot is taken, so that each can be seen and selected. */
function spreader(gap) {
  const taken = new Map();
  return ([x, y]) => {
    const spot = `${Math.round(x / gap)} ${Math.round(y / gap)}`;
    const n = taken.get(spot) ?? 0;
    taken.set(spot, n + 1);
    return [x + gap * Math.sqrt(n) * Math.cos(n * GOLDEN_ANGLE), y + gap * Math.sqrt(n) * Math.sin(n * GOLDEN_ANGLE)];
  };
}
