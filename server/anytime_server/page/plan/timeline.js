// A plan carried out on a network: the links, loads and changes of each period.

import { NONE, inResource, inService, indexOf } from "./network.js";

/** In place of a controller, for a transceiver that is not in service. */
export const ABSENT = -2;

// The solver's arithmetic is exact, so a load that rounding lifts just over its margin is on it.
const ROUNDING = 1 + 1e-12;

export class Timeline {
  #loads = [];

  constructor(network, plan) {
    const bought = (plan.purchases ?? []).map(({ id, model, area, period }) => ({
      ...network.catalog.get(model),
      id,
      model,
      area,
      first_period: period,
    }));
    this.network = network;
    this.controllers = [...network.controllers, ...bought];
    this.controllerIndex = indexOf(this.controllers);
    this.periods = Array.from({ length: network.periods + 1 }, () => ({
      moves: [],
      purchases: [],
      upgrades: [],
      switchOffs: [],
    }));
    this.upgradedIn = this.controllers.map(() => []);
    for (const { controller, period } of plan.upgrades ?? []) {
      const c = this.controllerIndex.get(controller);
      this.upgradedIn[c].push(period);
      this.periods[period].upgrades.push(c);
    }
    for (const { id, first_period } of bought) this.periods[first_period].purchases.push(this.controllerIndex.get(id));
    this.#connect(plan.connections ?? []);
    this.#switchOff();
  }

  /** Gives each period its `links`, by transceiver, and its `moves`, of which a whole site makes one. */
  #connect(connections) {
    const { network } = this;
    const changes = this.periods.map(() => []);
    for (const change of connections) changes[change.period].push(change);
    const link = network.today.slice();
    const lastLink = network.today.slice();
    this.periods.forEach((now, period) => {
      const moves = new Map();
      for (const change of changes[period]) {
        const t = network.transceiverIndex.get(change.transceiver);
        const to = (link[t] = this.controllerIndex.get(change.controller) ?? NONE);
        if (to === NONE) continue;
        if (lastLink[t] !== NONE) {
          const site = network.siteOf[t];
          const whole = network.isWhole(site);
          const move = { site, transceiver: whole ? NONE : t, from: lastLink[t], to };
          moves.set(whole ? `${site} ${network.transceivers[t].provider}` : t, move);
        }
        lastLink[t] = to;
      }
      now.moves = [...moves.values()];
      now.links = link.slice();
      for (let t = 0; t < link.length; t++) {
        if (period < network.first[t] || period > network.last[t]) now.links[t] = ABSENT;
      }
      Object.assign(now, bySite(network, now.links));
    });
  }

  /** A controller with a running cost is off once it is empty for good. */
  #switchOff() {
    const lastUse = new Int32Array(this.controllers.length);
    this.periods.forEach(({ links }, period) => {
      for (let t = 0; t < links.length; t++) if (links[t] >= 0) lastUse[links[t]] = period;
    });
    this.offFrom = this.controllers.map((controller, c) => {
      const period = Math.max(lastUse[c] + 1, controller.first_period ?? 0);
      if (!controller.running_cost || period > this.network.periods || !inService(controller, period)) return Infinity;
      this.periods[period].switchOffs.push(c);
      return period;
    });
  }

  isOn(c, period) {
    return inService(this.controllers[c], period) && period < this.offFrom[c];
  }

  /** The upgrade steps that a controller has taken by this period. */
  steps(c, period) {
    return this.controllers[c].upgrades?.slice(0, this.upgradedIn[c].filter((p) => p <= period).length) ?? [];
  }

  /** A controller's `uses` of each resource, the `fullest` of them, and whether any is over the margin. */
  usage(c, period) {
    const { resources } = this.network;
    const controller = this.controllers[c];
    const loads = (this.#loads[period] ??= this.#sumLoads(period));
    const steps = this.steps(c, period);
    const margin = Number(controller.safety_margin ?? 1);
    const uses = resources.map((resource, r) => {
      let capacity = inResource(controller.capacity, resource) ?? Infinity;
      for (const step of steps) capacity = inResource(step.capacity, resource) ?? capacity;
      const load = loads[c * resources.length + r];
      return { resource, load, capacity: Number(capacity), share: load && load / capacity };
    });
    const fullest = uses.reduce((most, use) => (use.share > most.share ? use : most));
    return { uses, fullest, margin, overMargin: fullest.share > margin * ROUNDING };
  }

  #sumLoads(period) {
    const { resources, transceiverLoads, siteLoads } = this.network;
    const { links, carriers, carrierStarts } = this.periods[period];
    const width = resources.length;
    const loads = new Float64Array(this.controllers.length * width);
    const add = (c, from, n) => {
      if (c >= 0) for (let r = 0; r < width; r++) loads[c * width + r] += from[n * width + r];
    };
    for (let t = 0; t < links.length; t++) add(links[t], transceiverLoads[period], t);
    for (let s = 0; s < carrierStarts.length - 1; s++) {
      for (let k = carrierStarts[s]; k < carrierStarts[s + 1]; k++) add(carriers[k], siteLoads[period], s);
    }
    return loads;
  }

  /** The controllers of a site, with NONE if any of its transceivers has none. */
  carriersOf(site, period) {
    const { carriers, carrierStarts } = this.periods[period];
    return carriers.subarray(carrierStarts[site], carrierStarts[site + 1]);
  }
}

/** Each site's distinct `carriers`, and its `home`: the first controller among them, or NONE. */
function bySite({ sites, starts, members }, links) {
  const carriers = new Int32Array(links.length);
  const carrierStarts = new Int32Array(sites.length + 1);
  const home = new Int32Array(sites.length).fill(NONE);
  let end = 0;
  let unconnected = 0;
  for (let s = 0; s < sites.length; s++) {
    for (let m = starts[s]; m < starts[s + 1]; m++) {
      const c = links[members[m]];
      if (c === ABSENT) continue;
      if (c === NONE) unconnected++;
      if (home[s] === NONE) home[s] = c;
      let k = carrierStarts[s];
      while (k < end && carriers[k] !== c) k++;
      if (k === end) carriers[end++] = c;
    }
    carrierStarts[s + 1] = end;
  }
  return { carriers, carrierStarts, home, unconnected };
}
