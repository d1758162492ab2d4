// A problem of any version as typed arrays. Period 0 is today, and has the loads of period 1.

export const NONE = -1;

export const indexOf = (items) => new Map(items.map((item, n) => [item.id, n]));

export const inService = (unit, period) =>
  (unit.first_period ?? 0) <= period && period <= (unit.last_period ?? Infinity);

/** A load or a capacity in one resource. A plain number stands for itself in every resource. */
export function inResource(amount, resource) {
  if (amount === null || typeof amount !== "object" || Array.isArray(amount)) return amount;
  return Object.hasOwn(amount, resource) ? amount[resource] : null;
}

export class Network {
  constructor(problem) {
    const { sites, transceivers } = problem;
    this.problem = problem;
    this.periods = problem.periods;
    this.sites = sites;
    this.transceivers = transceivers;
    this.controllers = problem.controllers ?? [];
    this.catalog = new Map((problem.catalog ?? []).map((model) => [model.id, model]));
    this.resources = problem.resources?.length ? problem.resources : [""];
    this.siteIndex = indexOf(sites);
    this.transceiverIndex = indexOf(transceivers);

    const controllerIndex = indexOf(this.controllers);
    this.siteOf = new Int32Array(transceivers.map((t) => this.siteIndex.get(t.site)));
    this.today = new Int32Array(transceivers.map((t) => controllerIndex.get(t.controller) ?? NONE));
    this.first = new Int32Array(transceivers.map((t) => t.first_period ?? 0));
    this.last = new Int32Array(transceivers.map((t) => Math.min(t.last_period ?? Infinity, this.periods)));
    this.transceiverLoads = this.#loadsOf(transceivers);
    this.siteLoads = this.#loadsOf(sites);

    // The transceivers of site s are members[starts[s]] up to members[starts[s + 1]].
    this.starts = new Int32Array(sites.length + 1);
    for (const s of this.siteOf) this.starts[s + 1]++;
    for (let s = 0; s < sites.length; s++) this.starts[s + 1] += this.starts[s];
    this.members = new Int32Array(transceivers.length);
    const next = this.starts.slice();
    this.siteOf.forEach((s, t) => (this.members[next[s]++] = t));
  }

  /** By period, an array with each unit's load in each resource. */
  #loadsOf(units) {
    const width = this.resources.length;
    const loads = Array.from({ length: this.periods }, () => new Float64Array(units.length * width));
    units.forEach((unit, n) => {
      for (let r = 0; r < width; r++) {
        const load = inResource(unit.load, this.resources[r]) ?? 0;
        for (let p = 0; p < this.periods; p++) loads[p][n * width + r] = Array.isArray(load) ? load[p] : load;
      }
    });
    return [loads[0], ...loads];
  }

  transceiversAt(site) {
    return this.members.subarray(this.starts[site], this.starts[site + 1]);
  }

  isWhole(site) {
    return this.sites[site].whole ?? this.problem.whole_sites ?? false;
  }

  periodName(period) {
    return period ? (this.problem.period_names?.[period - 1] ?? `Period ${period}`) : "Today";
  }
}
