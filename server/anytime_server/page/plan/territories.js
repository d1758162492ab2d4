// The ground that is nearer to a site than to any other: its Voronoi cell, cut off at a distance.

import { NONE } from "./network.js";

const REACH = 1.15;
const RIM = Array.from({ length: 20 }, (_, n) => (2 * Math.PI * n) / 20).flatMap((angle) => [
  REACH * Math.cos(angle),
  REACH * Math.sin(angle),
  NONE,
]);

/**
 * By site, its corners in threes: the offsets in x and y, and the site beyond the edge that starts there.
 * `pairs` has the sites that touch, in twos.
 */
export function territoriesOf(sites, x, y) {
  const order = Int32Array.from(sites).sort((a, b) => x[a] - x[b]);
  const xs = Float64Array.from(order, (s) => x[s]);
  const ys = Float64Array.from(order, (s) => y[s]);
  const cells = new Array(x.length).fill(null);
  const pairs = [];
  order.forEach((site, n) => {
    let cell = RIM;
    let limit = 4 * REACH * REACH; // The squared distance beyond which a site cannot cut the cell.
    for (let step = 1, open = true; open; step++) {
      open = false;
      for (let m = n - step; m <= n + step; m += 2 * step) {
        if (m < 0 || m >= order.length) continue;
        const dx = xs[m] - xs[n];
        const dy = ys[m] - ys[n];
        open ||= dx * dx < limit;
        if (dx * dx + dy * dy >= limit) continue;
        cell = cut(cell, dx, dy, order[m]);
        limit = 0;
        for (let k = 0; k < cell.length; k += 3) limit = Math.max(limit, 4 * (cell[k] ** 2 + cell[k + 1] ** 2));
      }
    }
    cells[site] = cell;
    for (let k = 2; k < cell.length; k += 3) if (cell[k] > site) pairs.push(site, cell[k]);
  });
  return { cells, pairs: Int32Array.from(pairs) };
}

/** The part of a cell that is nearer to its own site than to the other, which lies at dx, dy. */
function cut(cell, dx, dy, other) {
  const half = (dx * dx + dy * dy) / 2;
  const kept = [];
  for (let k = 0; k < cell.length; k += 3) {
    const next = (k + 3) % cell.length;
    const here = cell[k] * dx + cell[k + 1] * dy - half;
    const there = cell[next] * dx + cell[next + 1] * dy - half;
    if (here <= 0) kept.push(cell[k], cell[k + 1], cell[k + 2]);
    if (here <= 0 !== there <= 0) {
      const part = here / (here - there);
      const along = (axis) => cell[k + axis] + part * (cell[next + axis] - cell[k + axis]);
      kept.push(along(0), along(1), here <= 0 ? other : cell[k + 2]);
    }
  }
  return kept;
}
