// A look is a colour and a shape. Controllers that meet get different ones, and keep theirs from plan to plan.

export const LOOKS = 12; // plan.css has a colour for each.

const regular = (corners, radius, turn) =>
  Array.from({ length: corners }, (_, n) => turn + (2 * Math.PI * n) / corners).map((angle) => [
    radius * Math.sin(angle),
    -radius * Math.cos(angle),
  ]);
const star = regular(10, 1, 0).map((corner, n) => corner.map((value) => value * (n % 2 ? 0.68 : 1.35)));
const SHAPES = [
  regular(16, 1, 0),
  regular(4, 1.22, Math.PI / 4),
  regular(3, 1.3, 0).map(([x, y]) => [x, y + 0.2]),
  regular(4, 1.22, 0),
  star,
  regular(3, 1.3, Math.PI).map(([x, y]) => [x, y - 0.2]),
];

/** The corners of a look's shape, which is about as large as a circle of radius 1. */
export const shapeOf = (look) => SHAPES[look % SHAPES.length];

/** By controller. `earlier` has the looks of the last plan by id, and is brought up to date. */
export function looksOf(timeline, pairs, earlier) {
  const { controllers } = timeline;
  const met = meetings(timeline, pairs);
  const looks = new Int8Array(controllers.length).fill(-1);
  const overall = new Float64Array(LOOKS);
  const byArea = new Map();
  controllers.forEach(({ id, area }, c) => {
    if (!byArea.has(area)) byArea.set(area, new Float64Array(LOOKS));
    const inArea = byArea.get(area);
    const clash = inArea.map((count, look) => count + overall[look] / (2 * controllers.length));
    for (const other of met[c]) {
      if (looks[other] < 0) continue;
      clash[looks[other]] += controllers.length;
      clash[(looks[other] + SHAPES.length) % LOOKS] += 0.5; // The same shape in another colour.
    }
    const best = clash.indexOf(Math.min(...clash));
    const look = clash[earlier.get(id)] < clash[best] + 1 ? earlier.get(id) : best;
    earlier.set(id, (looks[c] = look));
    inArea[look]++;
    overall[look]++;
  });
  return looks;
}

/** By controller, those with which it ever shares a border or a site. */
function meetings({ controllers, periods }, pairs) {
  const met = controllers.map(() => new Set());
  const meet = (a, b) => {
    if (a !== b && a >= 0 && b >= 0) met[Math.max(a, b)].add(Math.min(a, b));
  };
  periods.forEach(({ home, carriers, carrierStarts }, period) => {
    const before = periods[period - 1]?.home;
    for (let k = 0; k < pairs.length; k += 2) {
      const a = pairs[k];
      const b = pairs[k + 1];
      if (!before || before[a] !== home[a] || before[b] !== home[b]) meet(home[a], home[b]);
    }
    for (let s = 0; s < home.length; s++) {
      for (let k = carrierStarts[s] + 1; k < carrierStarts[s + 1]; k++) meet(home[s], carriers[k]);
    }
  });
  return met;
}
