// A level of the priorities, in any of its three forms: a criterion, a list of them, or an object with a `count`.

/** What always comes before the priorities. */
export const SERVICE = ["dropped", "unserved"];

/** Whether it is a criterion or a list, and so has no weight, goal or tolerance. */
export function isPlain(level) {
  return typeof level === "string" || Array.isArray(level);
}

/** Its criteria, each with its weight. */
export function termsOf(level) {
  const count = isPlain(level) ? level : level.count;
  return isPlain(count) ? [count].flat().map((name) => [name, 1]) : Object.entries(count);
}

export function sumOf(level, counts) {
  return termsOf(level).reduce((sum, [name, weight]) => sum + weight * counts[name], 0);
}

/** Null if it has none. A tolerance has its goal only in a plan's priorities. */
export function goalOf(level) {
  return isPlain(level) || !(level.goal > 0 || level.within != null) ? null : (level.goal ?? 0);
}

/** Those of a `started` event or of a job's summary. A job that an earlier release stored has only its `levels`. */
export function prioritiesOf({ priorities, levels }) {
  return priorities ?? levels.slice(SERVICE.length);
}
